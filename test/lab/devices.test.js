// Scans and device facts in a Node-RED runtime without root, on hci0, against the stack on hci1 and hci2.
const assert = require('node:assert/strict');
const { LOCAL, addressOf } = require('./support/addresses');
const { inRange } = require('./support/air');
const { Devices } = require('./support/devices');
const { manage, resetStack, setLegacy, startBluetoothd, stopBluetoothd } = require('./support/stack');
const { dropRoot, regainRoot, run } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');
const { until } = require('../support/until');

const VENDOR = '5c0ffee0-1234-4abc-9def-0123456789ab';
const ABSENT = '00:AA:01:7F:00:42';
const CHANNEL = 5;
const [SCALE, PRINTER] = [1, 2];

async function discovering() {
  const get = ['org.freedesktop.DBus.Properties.Get', 'string:org.bluez.Adapter1', 'string:Discovering'];
  return /true/.test(
    await run('dbus-send', '--system', '--print-reply', '--dest=org.bluez', '/org/bluez/hci0', ...get),
  );
}

describe('scans and device facts on the Linux stack', () => {
  let devices;
  let flow;

  const nodes = [
    { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL },
    { id: 'info', type: 'bt-device-info', adapter: 'adapter', wires: [['facts']] },
  ];
  const scan = (properties) => ({
    id: 'scan',
    type: 'bt-scan',
    adapter: 'adapter',
    wires: [['seen'], ['scans']],
    ...properties,
  });
  const link = (peer) => [
    {
      id: 'link',
      type: 'bt-spp-link',
      adapter: 'adapter',
      address: addressOf(peer),
      channel: CHANNEL,
      autoConnect: false,
    },
    { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['frames'], ['events']] },
    { id: 'out', type: 'bt-spp-out', link: 'link' },
  ];
  const ask = async (msg) => (await flow.send('info', msg), (await flow.next('facts')).payload);
  const seen = async (matches) => (await flow.next('seen', (msg) => matches(msg.payload))).payload;

  before(async () => {
    devices = new Devices();
    await resetStack();
    await setLegacy(SCALE, true);
    await manage(SCALE, 'name', 'Küche scale');
    await manage(PRINTER, 'name', 'Label printer');
    await Promise.all([SCALE, PRINTER].map(inRange));
    dropRoot();
  });

  afterEach(async () => {
    await stopFlow();
    await devices.reset();
  });

  after(async () => {
    regainRoot();
    await setLegacy(SCALE, false);
    await devices.stop();
  });

  it('names a device that was never scanned, keeps the name, and fails for one that is not there', async () => {
    flow = await startFlow(nodes);
    const address = addressOf(SCALE);
    assert.equal(await devices.device(0, SCALE), null);
    const { name, connected, paired } = await ask({ address });
    assert.deepEqual({ name, connected, paired }, { name: 'Küche scale', connected: false, paired: false });
    await manage(SCALE, 'name', 'Bath scale');
    assert.equal((await ask({ address })).name, 'Küche scale');
    assert.equal((await ask({ address, alwaysAsk: true })).name, 'Bath scale');
    await assert.rejects(ask({ address: ABSENT }), { code: 'EHOSTDOWN', message: /does not answer/ });
    assert.equal((await ask({ action: 'adapter' })).address, LOCAL);
  });

  it('trusts a device that it has not met, and reports the link as the kernel has it', async () => {
    await devices.listen(SCALE, CHANNEL);
    flow = await startFlow([...nodes, ...link(SCALE)]);
    const address = addressOf(SCALE);
    assert.equal((await ask({ address, action: 'trust' })).trusted, true);
    assert.equal((await devices.device(0, SCALE)).Trusted, true);
    assert.equal((await ask({ address, action: 'untrust' })).trusted, false);

    await flow.send('out', { action: 'connect' });
    const { _session } = await flow.event('events', 'connect');
    const { connected, authenticated, encrypted } = await ask({ _session });
    assert.deepEqual([connected, authenticated, encrypted], [true, false, false]);
    assert.equal((await ask({ _session, action: 'disconnect' })).connected, false);
    await flow.event('events', 'disconnect');
  });

  it('decodes a record that Python published', async () => {
    await devices.publish({ uuid: VENDOR, name: 'Labels', channel: 7 });
    flow = await startFlow(nodes);
    const services = await ask({ address: addressOf(PRINTER), action: 'services' });
    const [service, ...twins] = services.filter(({ uuids }) => uuids.includes(VENDOR));
    assert.deepEqual([service.name, service.channel, twins], ['Labels', 7, []]);
    assert.deepEqual(service.attributes['0x0100'], { type: 'text', value: 'Labels' });
    assert.deepEqual(JSON.parse(JSON.stringify(services)), services);
  });

  it('finds devices with name and class, connects during the scan, and stops on close', async () => {
    await run('hciconfig', `hci${PRINTER}`, 'class', '0x040680');
    const server = await devices.listen(PRINTER, CHANNEL);
    flow = await startFlow([...nodes, ...link(PRINTER), scan({ transport: 'classic', continuous: true })]);
    const address = addressOf(PRINTER);
    const printer = await seen((device) => device.address === address && device.name === 'Label printer');
    assert.deepEqual(printer.class, { value: 0x040680, major: 'imaging', minor: 'printer', services: ['rendering'] });
    assert.ok(printer.rssi < 0);
    await until(() => flow.payloads('scans').some((device) => device.address === addressOf(SCALE)));

    await flow.send('out', { payload: 'hello' });
    assert.equal(await (await server.connection()).text(5), 'hello');
    // The link asked for no security, but secure simple pairing encrypts it all the same.
    const { authenticated, encrypted } = await ask({ address });
    assert.deepEqual([authenticated, encrypted], [true, true]);
    await assert.rejects(ask({ address, action: 'encrypt', payload: false }), { code: 'ENOTSUP' });
    assert.equal((await ask({ action: 'list' })).find((device) => device.address === address).class.minor, 'printer');

    await flow.status('scan', /scanning/);
    await until(discovering);
    await flow.redeploy(nodes, 'nodes');
    await until(async () => !(await discovering()), 'the scan to end');
  });

  it('scans again after bluetoothd has restarted', async () => {
    flow = await startFlow([...nodes, scan({ transport: 'classic', continuous: true })]);
    await flow.status('scan', /scanning/);
    await stopBluetoothd();
    await flow.status('scan', /no adapter/);
    const before = flow.messages('seen').length;
    await startBluetoothd();
    await inRange(PRINTER);
    await until(() =>
      flow
        .payloads('seen')
        .slice(before)
        .some(({ address }) => address === addressOf(PRINTER)),
    );
  });

  it('reports a Low Energy advert, and describes its sender without calling it', async () => {
    await manage(SCALE, 'add-adv', '-g', '-d', '05ff3412beef04161a182a', 1);
    try {
      flow = await startFlow([...nodes, scan({ transport: 'le', continuous: true, uuids: '181a' })]);
      const { address, transport, manufacturerData, serviceData } = await seen(() => true);
      assert.equal(transport, 'le');
      assert.deepEqual(manufacturerData, { 1234: Buffer.from('beef', 'hex') });
      assert.deepEqual(serviceData, { '0000181a-0000-1000-8000-00805f9b34fb': Buffer.of(42) });
      assert.equal((await ask({ address, alwaysAsk: true })).name, '');
    } finally {
      await manage(SCALE, 'clr-adv');
    }
  });
});
