// BLE through bluetoothd, without root: the shared suite, then what is particular to this backend.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { openBluez } = require('../../dist/lib/backends/bluez');
const { LOCAL, addressOf } = require('./support/addresses');
const { cut, inRange, pace } = require('./support/air');
const { MTU, bleSuite } = require('./support/ble-suite');
const { Devices } = require('./support/devices');
const { CHARACTERISTICS, HM_10, Peripheral, SERVICE, VALUES } = require('./support/gatt');
const { linksOf, manage, signalBluetoothd, startBluetoothd, stopBluetoothd } = require('./support/stack');
const { dropRoot, regainRoot } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');
const { until } = require('../support/until');

const { signal } = new AbortController();
const [MODULE, CHANNEL] = [3, 5];
const ADAPTER = { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL };
/** Longer than ATT waits for an answer. */
const SILENCE_MS = 31_000;

const uart = (id, address) => [
  { id, type: 'bt-spp-link', adapter: 'adapter', transport: 'ble-uart', address, append: '\n' },
  { id: `${id}-in`, type: 'bt-spp-in', link: id, wires: [[`${id}-lines`], [`${id}-events`]] },
  { id: `${id}-out`, type: 'bt-spp-out', link: id },
];

describe('BLE on the bluez backend', () => {
  const lab = bleSuite({ backend: 'bluez', device: LOCAL });
  before(dropRoot);

  it('holds two links at once, one to an HM-10 with a random address, and a cut ends only its own', async () => {
    const module = new Peripheral(MODULE);
    const privacy = async (state) => {
      for (const setting of ['power off', `privacy ${state}`, 'power on']) await manage(MODULE, ...setting.split(' '));
    };
    await privacy('on');
    try {
      await module.addServices(HM_10);
      await module.advertise();
      const scan = { id: 'scan', type: 'bt-scan', adapter: 'adapter', transport: 'le', continuous: true };
      let flow = await startFlow([ADAPTER, { ...scan, wires: [['seen']] }]);
      const { address } = (await flow.next('seen', (msg) => msg.payload.addressType === 'random')).payload;
      await stopFlow();
      flow = await startFlow([ADAPTER, ...uart('nordic', lab.peripheral.address), ...uart('module', address)]);
      const echoes = async (id) => {
        await flow.send(`${id}-out`, { payload: id.repeat(50) });
        assert.equal((await flow.next(`${id}-lines`)).payload, id.repeat(50));
      };
      await Promise.all(['nordic', 'module'].map(echoes));
      await cut(MODULE);
      await flow.event('module-events', 'disconnect');
      await Promise.all(['nordic', 'module'].map(echoes));
      assert.deepEqual(
        flow.messages('nordic-events').map(({ event }) => event),
        ['connect'],
      );
    } finally {
      await stopFlow();
      await module.stop();
      await privacy('off');
    }
  });

  it('connects unaided after bluetoothd has been silent in mid-connection, and sends the write that waited', async () => {
    await until(async () => !/ LE /.test(await linksOf(0)), 'earlier LE links to end');
    const [link, ...nodes] = uart('nordic', lab.peripheral.address);
    try {
      // Slow air keeps the services from being found before the silence.
      await pace(0, 1000);
      const flow = await startFlow([ADAPTER, { ...link, queueMs: 3 * SILENCE_MS }, ...nodes]);
      const silence = async () => {
        await until(async () => (await linksOf(0)).includes(lab.peripheral.address), 'the LE link');
        await signalBluetoothd('SIGSTOP');
        await sleep(SILENCE_MS);
        assert.deepEqual(flow.messages('nordic-events'), []);
        await pace(0, 0);
        await signalBluetoothd('SIGCONT');
      };
      await Promise.all([flow.send('nordic-out', { payload: 'waited' }), silence()]);
      assert.equal((await flow.next('nordic-lines')).payload, 'waited');
    } finally {
      await pace(0, 0);
      await signalBluetoothd('SIGCONT');
      await stopFlow();
    }
  });

  describe('beneath the nodes', () => {
    let devices;
    let adapter;
    let gatt;

    const connect = async (security = 'none') =>
      (gatt = await adapter.gatt.connect(lab.peripheral.address, security, signal));
    const named = (name) =>
      gatt.services.flatMap((each) => each.characteristics).find(({ uuid }) => uuid === CHARACTERISTICS[name].uuid);
    const reads = async () => assert.deepEqual(await gatt.read(named('short'), signal), VALUES.short);
    const ended = async () => (await until(() => gatt.closed.aborted, 'the connection to end'), gatt.closed.reason);

    async function echoFrom(index) {
      await inRange(index);
      await devices.listen(index, CHANNEL, { echo: true });
      const call = { transport: 'rfcomm', address: addressOf(index), port: CHANNEL, security: 'none' };
      const channel = await adapter.connect(call, signal);
      return async () => {
        channel.write('ping');
        assert.equal(String(await until(() => channel.read(4), 'the echo')), 'ping');
      };
    }

    before(() => {
      devices = new Devices();
      adapter = openBluez(LOCAL);
    });

    afterEach(async () => {
      await devices.isolate(0);
      await gatt?.close();
    });

    after(async () => {
      await adapter.close();
      await devices.stop();
    });

    it('finds a device that bluetoothd does not know, beside a Classic link, and ends only its own link', async () => {
      await adapter.pairing.unpair(lab.peripheral.address, signal);
      await until(async () => !(await adapter.devices.facts(lab.peripheral.address, signal)), 'it to be forgotten');
      const echoes = await echoFrom(2);
      await connect();
      assert.equal(gatt.mtu, MTU);
      await Promise.all([reads(), echoes()]);
      await gatt.close();
      await until(async () => !/ LE /.test(await linksOf(0)), 'the LE link to end');
      await echoes();
    });

    it('closes the adapter before bluetoothd has disconnected, and makes the next connection wait for that', async () => {
      const order = [];
      const disconnected = (await connect()).close().then(() => order.push('disconnected'));
      await adapter.close().then(() => order.push('closed'));
      adapter = openBluez(LOCAL);
      await Promise.all([disconnected, connect().then(() => order.push('connected'))]);
      assert.deepEqual(order, ['closed', 'disconnected', 'connected']);
      await reads();
    });

    it('holds a writer back while the air is slow, and fails its call on a cut', async () => {
      await connect();
      await assert.rejects(gatt.write(named('command'), Buffer.alloc(MTU - 2), false, signal), { code: 'EMSGSIZE' });
      let written = 0;
      await pace(1, 0);
      const writing = (async () => {
        for (; written < 200; written++) await gatt.write(named('command'), Buffer.alloc(1), false, signal);
      })();
      const failed = assert.rejects(writing, { code: 'ECONNRESET' });
      await until(() => written >= 32, 'the window to fill');
      await linksOf(0);
      await cut(1);
      await failed.finally(() => pace(0, 0));
      assert.equal(written, 32);
    });

    it('ends when the device changes its services, and then finds the new ones', async () => {
      await connect();
      const added = SERVICE.replace('cafe', 'beef');
      await lab.peripheral.addServices({ [added]: { extra: { uuid: added, flags: ['read'] } } });
      assert.match((await ended()).message, /changed its services/);
      await connect();
      assert.ok(gatt.services.some(({ uuid }) => uuid === added));
    });

    it('pairs with a device that has only LE, and then has the strongest security', async () => {
      const peer = openBluez(lab.peripheral.address);
      try {
        await peer.pairing.takeOver(async () => true, signal);
        await connect();
        await adapter.pairing.pair(lab.peripheral.address, async () => true, signal);
        await cut(1);
        await ended();
        await connect('mitm');
        await reads();
        await devices.isolate(0);
        await adapter.pairing.unpair(lab.peripheral.address, signal);
        await peer.pairing.unpair(LOCAL, signal);
      } finally {
        await peer.close();
      }
    });

    it('encrypts when an agent agrees to pair', async () => {
      const agent = await adapter.pairing.takeOver(async () => true, signal);
      const peer = openBluez(lab.peripheral.address);
      try {
        await peer.pairing.takeOver(async () => true, signal);
        await connect('encrypt');
        assert.equal((await adapter.devices.linkSecurity(lab.peripheral.address, signal)).encrypted, true);
        await reads();
      } finally {
        await peer.close();
        await agent.close();
      }
    });

    it('uses LE to a device that has a Classic link too, and leaves that link up', async () => {
      const echoes = await echoFrom(1);
      await connect();
      await Promise.all([reads(), echoes()]);
      await gatt.close();
      await echoes();
      await connect();
      await reads();
    });

    it('ends when bluetoothd stops', async () => {
      await connect();
      regainRoot();
      await stopBluetoothd();
      assert.equal((await ended()).code, 'ECONNRESET');
      await startBluetoothd();
    });
  });

  after(regainRoot);
});
