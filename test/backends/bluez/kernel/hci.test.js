const assert = require('node:assert/strict');
const { mock } = require('node:test');
const { linkTo } = require('../../../../dist/lib/backends/bluez/kernel/bluetooth-socket');
const { linkSecurity, radioLinks } = require('../../../../dist/lib/backends/bluez/kernel/hci');
const { ERRNO, SystemError } = require('../../../../dist/lib/backends/bluez/kernel/libc');
const { Socket } = require('../../../../dist/lib/backends/bluez/kernel/socket');

const RADIO = { index: 2, address: '00:AA:01:02:00:42' };
const PEER = '00:11:22:AA:BB:CC';
const OPENED = ['open 31 3 1', 'bind 1f0002000000'];
const asked = (type) => `800448d5 ccbbaa221100${type.padEnd(36, '0')}`;

/** Stands in for the kernel, and lists the calls that it gets. */
function kernel(answer) {
  const calls = [];
  mock.method(Socket, 'open', (...kind) => {
    calls.push(`open ${kind.join(' ')}`);
    return {
      bind: (address) => calls.push(`bind ${address.toString('hex')}`),
      close: () => calls.push('close'),
      ioctl(request, argument) {
        calls.push(`${request.toString(16)} ${argument.toString('hex', 0, 24)}`);
        answer(argument);
        return argument;
      },
    };
  });
  return calls;
}

/** A `hci_conn_info` of an outgoing LE link that is up, with this link mode. */
const leLink = (mode) => Buffer.from(`4000ccbbaa22110080010100${mode}000000`, 'hex');

const onlyLe = (mode) => (request) => {
  if (request[6] !== 0x80) throw new SystemError('ioctl', ERRNO.ENOENT);
  leLink(mode).copy(request, 8);
};

describe('what the kernel tells of links', () => {
  afterEach(() => mock.restoreAll());

  it('asks for the link of one transport', () => {
    const calls = kernel(onlyLe('04'));
    assert.equal(linkTo(RADIO, PEER), undefined);
    const { up, outgoing, encrypted } = linkTo(RADIO, PEER, 'le');
    assert.deepEqual([up, outgoing, encrypted], [true, true, true]);
    assert.deepEqual(calls, [...OPENED, asked('01'), 'close', ...OPENED, asked('80'), 'close']);
  });

  it('gives the security of the Classic link, or else of the LE one', async () => {
    const calls = kernel(onlyLe('02'));
    assert.deepEqual(await linkSecurity(RADIO, PEER), { authenticated: true, encrypted: false });
    assert.deepEqual(calls, [...OPENED, asked('01'), asked('80'), 'close']);
  });

  it('does not take a failure for the lack of a link', async () => {
    const calls = kernel(() => {
      throw new SystemError('ioctl', ERRNO.ENETDOWN);
    });
    assert.throws(() => linkTo(RADIO, PEER), { errno: ERRNO.ENETDOWN });
    await assert.rejects(linkSecurity(RADIO, PEER), { errno: ERRNO.ENETDOWN });
    assert.equal(calls.filter((call) => call === 'close').length, 2);
  });

  it("lists an adapter's links", () => {
    const calls = kernel((list) => {
      list.writeUInt16LE(1, 2);
      leLink('04').copy(list, 4);
    });
    const link = { handle: 0x40, address: PEER, lowEnergy: true, outgoing: true, encrypted: true };
    assert.deepEqual(radioLinks(RADIO), [link]);
    assert.deepEqual(calls, [OPENED[0], `800448d4 ${'02000002'.padEnd(48, '0')}`, 'close']);
  });
});
