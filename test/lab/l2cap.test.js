// bt-l2cap in a Node-RED runtime without root, on hci0, against Python peers.
const assert = require('node:assert/strict');
const crypto = require('node:crypto');
const { LOCAL, addressOf } = require('./support/addresses');
const { cut, inRange } = require('./support/air');
const { Devices } = require('./support/devices');
const { resetStack, startBluetoothd, stopBluetoothd } = require('./support/stack');
const { dropRoot, regainRoot, run } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');
const { until } = require('../support/until');

const KINDS = {
  basic: { psm: 0x1003 },
  reliable: { psm: 0x1005, reliable: true },
  le: { psm: 0x85, transport: 'le' },
};
const EMPTY = Buffer.alloc(0);
const noise = (length) => crypto.createHash('shake128', { outputLength: length }).update('l2cap').digest();

describe('L2CAP channels on the Linux stack', () => {
  let devices;
  let flow;

  async function start(properties, more = []) {
    flow = await startFlow([
      { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL },
      { id: 'node', type: 'bt-l2cap', adapter: 'adapter', wires: [['packets'], ['events']], ...properties },
      ...more,
    ]);
  }

  /** The node takes 2000 bytes, and the peer 900. */
  async function exchange(kind, peer) {
    const { payload } = await flow.event('events', 'connect');
    assert.deepEqual(payload, { address: addressOf(1), psm: payload.psm, receiveMtu: 2000, transmitMtu: 900 });
    const empties = kind === 'basic' ? [EMPTY] : [];
    const out = [noise(1), ...empties, noise(900), noise(2)];
    if (kind !== 'basic') await assert.rejects(flow.send('node', { payload: EMPTY }), { code: 'ENOTSUP' });
    await assert.rejects(flow.send('node', { payload: noise(901) }), { code: 'EMSGSIZE' });
    for (const packet of out) await flow.send('node', { payload: packet });
    assert.deepEqual(await peer.packets(out.length), out);

    // Where the node refuses an empty packet, the peer's kernel takes one and sends nothing.
    for (const packet of [noise(3), EMPTY, noise(2000), noise(4)]) await peer.send(packet);
    await flow.next('packets', (msg) => msg.payload.length === 4);
    assert.deepEqual(flow.payloads('packets'), [noise(3), ...empties, noise(2000), noise(4)]);
  }

  before(async () => {
    devices = new Devices();
    await resetStack();
    await inRange(1);
    dropRoot();
  });

  afterEach(async () => {
    await stopFlow();
    await devices.reset();
    await devices.isolate(0);
  });

  after(async () => {
    regainRoot();
    await devices.stop();
  });

  for (const [kind, settings] of Object.entries(KINDS)) {
    it(`listens on a free ${kind} channel, and packets cross both ways`, async () => {
      await start({ ...settings, psm: '', mode: 'listen', access: 'anyone', receiveMtu: 2000 });
      const psm = Number(/\d+/.exec((await flow.status('node', /listening/)).text));
      await exchange(kind, await devices.connectL2cap(1, 0, kind, psm, 900));
      await cut(1);
      await flow.event('events', 'disconnect');
      await (await devices.connectL2cap(1, 0, kind, psm)).send('again');
      await flow.next('packets', (msg) => String(msg.payload) === 'again');
    });

    it(`connects to a ${kind} channel, packets cross both ways, and it comes back after a cut`, async () => {
      const server = await devices.listenL2cap(1, kind, settings.psm, 900);
      if (kind === 'le') await devices.advertise(1);
      await start({ ...settings, address: addressOf(1), receiveMtu: 2000 });
      await exchange(kind, await server.connection());
      await cut(1);
      await flow.event('events', 'disconnect');
      await flow.send('node', { payload: 'again' });
      assert.equal(await (await server.connection(1)).text(5), 'again');
    });
  }

  it('publishes its PSM, and keeps an updated record through a restart of bluetoothd', async () => {
    const search = () =>
      run('sdptool', '-i', 'hci1', 'search', '--bdaddr', LOCAL, '--xml', '0xfeed').catch((error) => error.stdout);
    await start({ mode: 'listen', access: 'anyone', uuid: 'feed', serviceName: 'Before' }, [
      { id: 'other', type: 'bt-adapter', backend: 'bluez', device: addressOf(2) },
      { id: 'caller', type: 'bt-l2cap', adapter: 'other', address: LOCAL, uuid: 'feed', autoConnect: false },
    ]);
    const psm = Number(/\d+/.exec((await flow.status('node', /listening/)).text));
    assert.match(await search(), new RegExp(`uint16 value="0x${psm.toString(16)}".*"Before"`, 's'));
    await flow.send('caller', { payload: 'found' });
    assert.equal(String((await flow.next('packets')).payload), 'found');
    await flow.send('caller', { action: 'disconnect' });

    await flow.send('node', { action: 'update', serviceName: 'After', attributes: { '0x0300': 'extra' } });
    const updated = await search();
    assert.match(updated, /"After".*0x0300.*"extra"/s);
    assert.doesNotMatch(updated, /Before/);
    await stopBluetoothd();
    await flow.status('node', /no adapter/);
    await startBluetoothd();
    await flow.status('node', /listening/);
    await until(async () => /"After".*0x0300.*"extra"/s.test(await search()), 'the updated record');
  });
});
