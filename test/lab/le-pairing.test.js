// Pairing with LE devices that have a stack of their own, without root. Results are checked on disk and at the device.
const assert = require('node:assert/strict');
const { LOCAL } = require('./support/addresses');
const { failCalls } = require('./support/air');
const { CHARACTERISTICS, FLAGS, Firmware, NAME, PASSKEY } = require('./support/firmware');
const { PairingDevices } = require('./support/pairing');
const { resetStack, starveBluetoothd, stopBluetoothd } = require('./support/stack');
const { hasKey, stored } = require('./support/storage');
const { dropRoot, regainRoot, run } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');
const { until } = require('../support/until');

const DEVICE = 1;

describe('LE devices with their own stack', () => {
  let firmware;
  let machine;
  let device;
  let flow;

  async function start({ adapter, gatt, credentials, more = [] } = {}) {
    const nodes = [
      { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL, ...adapter },
      { id: 'info', type: 'bt-device-info', adapter: 'adapter', wires: [['facts']] },
      { id: 'gatt', type: 'bt-gatt', adapter: 'adapter', idleCloseMs: 0, wires: [['values'], []], ...gatt },
    ];
    flow = await startFlow([...nodes, ...more], credentials);
  }
  const ask = async (msg) => (await flow.send('info', { address: device.address, ...msg }), flow.next('facts'));
  async function read(name, address = device.address) {
    await flow.send('gatt', { address, characteristic: CHARACTERISTICS[name] });
    return String((await flow.next('values')).payload);
  }
  const keyStored = () => until(() => hasKey(device.address), 'the key on disk');

  before(async () => {
    [firmware, machine] = [new Firmware(), new PairingDevices()];
    await resetStack();
    dropRoot();
  });

  afterEach(async () => {
    await failCalls(0, 0, 0);
    await start();
    await ask({ action: 'unpair' });
    await stopFlow();
    await firmware.reset();
  });

  after(async () => {
    regainRoot();
    await Promise.all([firmware.stop(), machine.stop()]);
  });

  it('names and trusts one that was never scanned, and the trust is stored', async () => {
    device = await firmware.switchOn(DEVICE);
    await start();
    assert.equal((await ask({})).payload.name, NAME);
    await ask({ action: 'unpair' });
    assert.equal((await ask({ action: 'trust' })).payload.trusted, true);
    await until(async () => /Trusted=true/.test(await stored(device.address)), 'the trust on disk');
  });

  it('pairs by passkey with one that was never scanned, beside a default agent with no keyboard', async () => {
    await machine.register('NoInputNoOutput');
    try {
      device = await firmware.switchOn(DEVICE);
      await start();
      await starveBluetoothd(true);
      assert.equal((await ask({ action: 'pair', pin: PASSKEY })).payload.paired, true);
      assert.deepEqual(device.pairings(), ['passkey']);
      await keyStored();
    } finally {
      await starveBluetoothd(false);
      await machine.unregister();
    }
  });

  it("pairs with a scanned one whose advert claims Classic too, by the adapter's PIN", async () => {
    device = await firmware.switchOn(DEVICE, { flags: FLAGS.claimsClassic });
    const scan = { id: 'scan', type: 'bt-scan', adapter: 'adapter', transport: 'le', continuous: true };
    await start({ credentials: { adapter: { pin: PASSKEY } }, more: [{ ...scan, wires: [['seen']] }] });
    await flow.next('seen', (msg) => msg.payload.address === device.address);
    await ask({ action: 'pair' });
    assert.deepEqual(device.pairings(), ['passkey']);
    await keyStored();
  });

  it('pairs by passkey with one that is connected already', async () => {
    device = await firmware.switchOn(DEVICE);
    await start({ gatt: { idleCloseMs: 60_000 } });
    assert.equal(await read('open'), 'open');
    await ask({ action: 'pair', pin: PASSKEY });
    assert.deepEqual(device.pairings(), ['passkey']);
    assert.equal(await read('secret'), 'secret');
  });

  it('tells a wrong passkey from a missing one, and stores no key', async () => {
    device = await firmware.switchOn(DEVICE);
    await start();
    await assert.rejects(ask({ action: 'pair', pin: '111111' }), { code: 'EAUTH', message: /passkey is wrong/ });
    await assert.rejects(ask({ action: 'pair' }), { code: 'EAUTH', message: /needs a passkey/ });
    assert.deepEqual([device.pairings(), await hasKey(device.address)], [[], false]);
  });

  it("pairs by itself with bt-gatt's PIN, on one link, when the device asks for security first", async () => {
    device = await firmware.switchOn(DEVICE, { insistent: true });
    await start({ gatt: { security: 'mitm' }, credentials: { gatt: { pin: PASSKEY } } });
    assert.equal(await read('secret'), 'secret');
    assert.deepEqual([device.pairings(), device.links()], [['passkey'], 1]);
  });

  it("pairs by itself with a BLE UART link's PIN", async () => {
    device = await firmware.switchOn(DEVICE);
    const link = { id: 'link', type: 'bt-spp-link', adapter: 'adapter', transport: 'ble-uart', append: '\n' };
    const request = { id: 'request', type: 'bt-spp-request', link: 'link', stripEcho: false, timeoutMs: 60_000 };
    const more = [
      { ...link, address: device.address, queueMs: 60_000 },
      { ...request, wires: [['replies']] },
    ];
    await start({ credentials: { link: { pin: PASSKEY } }, more });
    await flow.send('request', { payload: 'hello' });
    assert.equal((await flow.next('replies')).payload, 'hello');
    assert.deepEqual(device.pairings(), ['passkey']);
  });

  it('does not call a question incoming when our own read caused it', async () => {
    device = await firmware.switchOn(DEVICE);
    await start({ adapter: { pairing: 'ask' }, more: [{ id: 'asker', type: 'bt-pairing', wires: [['requests']] }] });
    const reading = read('secret');
    const request = await flow.event('requests', 'passkey');
    await flow.send('asker', { ...request, payload: PASSKEY });
    assert.equal(await reading, 'secret');
    assert.deepEqual([request.payload.address, request.payload.incoming], [device.address, false]);
  });

  it('retries a connection that fails at once, and names that when it goes on failing', async () => {
    device = await firmware.switchOn(DEVICE);
    await start();
    await failCalls(0, 99, 0x3e);
    await assert.rejects(read('open'), { code: 'EHOSTDOWN', message: /failed at once/ });
    await failCalls(0, 3, 0x3e);
    assert.equal(await read('open'), 'open');
  });

  it("connects after another program's raw active scan", async () => {
    device = await firmware.switchOn(DEVICE);
    await start();
    assert.equal(await read('open'), 'open');
    await device.unlinked();
    for (const command of ['0x0b 1 12 0 12 0 0 0', '0x0c 1 0', '0x0c 0 1']) {
      await run('hcitool', '-i', 'hci0', 'cmd', 8, ...command.split(' '));
    }
    await ask({ action: 'pair', pin: PASSKEY });
    assert.deepEqual(device.pairings(), ['passkey']);
  });

  it('knows one with private addresses by its lasting one, ends its link, and removes its key', async () => {
    device = await firmware.switchOn(DEVICE, { private: true });
    const passing = await device.addressNow();
    await start();
    await assert.rejects(ask({ address: passing, action: 'trust' }), { code: 'EAUTH', message: /pair the device/ });
    const paired = await ask({ address: passing, action: 'pair', pin: PASSKEY });
    assert.deepEqual([paired.address, paired.payload.address], [device.address, device.address]);
    await keyStored();
    await device.unlinked();
    assert.notEqual(await device.addressNow(), passing);
    for (const address of [device.address, passing]) {
      assert.equal((await ask({ address })).payload.paired, true);
      assert.equal(await read('secret', address), 'secret');
      await device.unlinked();
    }
    assert.equal((await ask({ action: 'unpair' })).payload.paired, false);
    assert.equal(await hasKey(device.address), false);
  });

  it('keeps the link on which a private device pairs, and unpairs by the old address after a restart', async () => {
    device = await firmware.switchOn(DEVICE, { private: true });
    const passing = await device.addressNow();
    await start({ gatt: { security: 'mitm', idleCloseMs: 60_000 }, credentials: { gatt: { pin: PASSKEY } } });
    for (const address of [passing, device.address]) assert.equal(await read('secret', address), 'secret');
    assert.equal(device.links(), 1);
    await stopFlow();
    await device.unlinked();
    regainRoot();
    await stopBluetoothd();
    await run('env', 'BTLAB_ADAPTERS=1', '/run/job/start-bluetoothd');
    dropRoot();
    await start();
    await keyStored();
    await ask({ address: passing, action: 'unpair' });
    assert.equal(await hasKey(device.address), false);
  });

  it('finds a paired device by its name under a new private address, until it is switched off', async () => {
    device = await firmware.switchOn(DEVICE, { private: true });
    const passing = await device.addressNow();
    await start();
    await ask({ address: passing, action: 'pair', pin: PASSKEY });
    await device.unlinked();
    assert.notEqual(await device.addressNow(), passing);
    await stopFlow();
    const things = [{ name: 'watch', id: NAME }];
    const presence = { id: 'presence', type: 'bt-presence', adapter: 'adapter', things, awayMs: 8000 };
    await start({ more: [{ ...presence, wires: [['changes']] }] });
    const { payload } = await flow.next('changes');
    assert.deepEqual([payload.present, payload.rssi], [true, -60]);
    await firmware.reset();
    assert.equal((await flow.next('changes')).payload.present, false);
    await stopFlow();
  });

  it('admits a caller with private addresses as paired, and drops it when it is unpaired', async () => {
    device = await firmware.switchOn(DEVICE, { private: true, passkey: null });
    const passing = await device.addressNow();
    const listener = { id: 'l2cap', type: 'bt-l2cap', adapter: 'adapter', mode: 'listen', transport: 'le', psm: 0x85 };
    await start({ more: [{ ...listener, allow: passing, wires: [['packets'], ['events']] }] });
    await ask({ address: passing, action: 'pair' });
    assert.deepEqual(device.pairings(), ['just works']);
    await device.unlinked();
    await flow.redeploy();
    await flow.status('l2cap', /listening/);
    await device.call(listener.psm, 'hello');
    assert.equal((await flow.next('events', ({ event }) => event !== 'listening')).event, 'connect');
    const { address, payload } = await flow.next('packets');
    assert.deepEqual([address, String(payload)], [device.address, 'hello']);
    await ask({ action: 'unpair' });
    await device.unlinked();
    assert.equal(await hasKey(device.address), false);
  });
});
