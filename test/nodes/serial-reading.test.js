const assert = require('node:assert/strict');
const { startFlow } = require('../support/flow');
const { air, cleanUp, DEVICE, GATEWAY, serialDevice, serialFlow } = require('../support/serial-device');
const { until } = require('../support/until');

async function connected(link) {
  const device = await serialDevice();
  const flow = await startFlow(serialFlow(link));
  return { device, flow, end: await device.call() };
}

const frames = (flow, count) => until(() => flow.payloads('frames').length >= count && flow.payloads('frames'));

describe('reading a serial link', () => {
  afterEach(cleanUp);

  it('joins lines, characters and line ends that arrive a byte at a time', async () => {
    air.device(GATEWAY).readSize = 1;
    const { flow, end } = await connected();
    end.write('21.5 °C 🌡\r\nsecond\nthird\r\n');
    assert.deepEqual(await frames(flow, 3), ['21.5 °C 🌡', 'second', 'third']);
  });

  it("gives a scanner's code at its CR, with the address and the session", async () => {
    const { flow, end } = await connected({ address: ' 02-00-00-00-00-02 ' });
    end.write('4006381333931\r');
    const msg = await flow.next('frames');
    const connect = await flow.event('events', 'connect');
    assert.deepEqual([msg.payload, msg.address, msg._session.type], ['4006381333931', DEVICE, 'bluetooth']);
    assert.deepEqual(msg._session, connect._session);
    assert.deepEqual(await flow.status('in', /connected/), { fill: 'green', shape: 'dot', text: 'connected' });
  });

  for (const [link, sent, expected] of [
    [{ framing: 'delimiter', delimiter: '0x0d0a' }, 'a\rb\r\nc\r\n', ['a\rb', 'c']],
    [{ framing: 'delimiter', delimiter: '\\r\\n', keepDelimiter: 'true' }, 'a\r\n', ['a\r\n']],
    [{ framing: 'count', count: '2', encoding: 'hex' }, 'abcd', ['6162', '6364']],
    [{ framing: 'length', lengthBytes: '2', lengthEndian: 'little' }, '\x02\0hi\x01\0!', ['hi', '!']],
    [{ framing: 'idle', idleMs: '100', encoding: 'base64' }, 'abc', ['YWJj']],
    [{ framing: 'raw', encoding: 'buffer' }, 'ab', [Buffer.from('a'), Buffer.from('b')]],
    [{ encoding: 'cp437' }, [0x32, 0xf8, 0x0a], ['2°']],
    [{ framing: '', encoding: ' ', maxFrame: '', skipFirst: true }, '.5 kg\n12.5 kg\n', ['12.5 kg']],
  ]) {
    it(`frames with ${JSON.stringify(link)}`, async () => {
      air.device(GATEWAY).readSize = 1;
      const { flow, end } = await connected(link);
      end.write(sent);
      assert.deepEqual(await frames(flow, expected.length), expected);
    });
  }

  it('warns once, with a hex sample, when bytes make no frame', async () => {
    const { device, flow, end } = await connected();
    end.write('OK>');
    await until(() => flow.logs('warn').length > 0);
    air.device(DEVICE).cut();
    (await device.call(1)).channel.end(Buffer.from('again>'));
    await device.call(2);
    assert.equal(flow.logs('warn').length, 1);
    assert.match(flow.logs('warn')[0], /"line" framing.*4f 4b 3e$/);
  });

  it("joins a scale's stream in mid-record, and says what it skipped", async () => {
    const { flow, end } = await connected({ framing: 'delimiter', start: '\\x02', delimiter: '\\x03' });
    end.write('5kg\x03\x0212.5kg\x03');
    assert.deepEqual(await frames(flow, 1), ['12.5kg']);
    assert.match(flow.logs('warn')[0], /Skipped 4 bytes.*35 6b 67 03/);
  });

  it("reports half a frame with the disconnection, and does not glue it to the next connection's data", async () => {
    const { device, flow, end } = await connected();
    end.write('one\n12');
    await flow.next('frames');
    air.device(DEVICE).cut();
    const { payload } = await flow.event('events', 'disconnect');
    assert.deepEqual([payload.code, payload.partial], ['ETIMEDOUT', Buffer.from('12')]);
    (await device.call(1)).write('34\n');
    assert.deepEqual(await frames(flow, 2), ['one', '34']);
  });

  it('reports a frame over maxFrame to Catch nodes, and goes on with the next', async () => {
    const { flow, end } = await connected({ maxFrame: 8 });
    end.write(`${'x'.repeat(100)}\nshort\n`);
    assert.deepEqual(await frames(flow, 1), ['short']);
    const { error, address } = await flow.next('errors');
    assert.deepEqual([error.code, address], ['EMSGSIZE', DEVICE]);
  });

  it('delivers what a device sent just before it hung up', async () => {
    await serialDevice({ onCall: (end) => end.channel.end(Buffer.from('last words\n')) });
    const flow = await startFlow(serialFlow());
    assert.equal((await flow.next('frames')).payload, 'last words');
  });

  it('reconnects after watchdogMs of silence', async () => {
    const { device, flow } = await connected({ watchdogMs: 50 });
    assert.match((await flow.event('events', 'disconnect')).payload.reason, /watchdog/);
    await device.call(1);
  });
});
