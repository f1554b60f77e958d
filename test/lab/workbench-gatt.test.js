// The workbench's Devices view and GATT browser against Python peripherals, without root.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const { LOCAL } = require('./support/addresses');
const { Firmware, PASSKEY } = require('./support/firmware');
const { ADVERT, CHARACTERISTICS, MEASURES, Peripheral, VALUES } = require('./support/gatt');
const { resetStack } = require('./support/stack');
const { hasKey } = require('./support/storage');
const { dropRoot, regainRoot } = require('./support/user');
const { helper, startFlow, stopFlow } = require('../support/flow');
const { Pickers } = require('../support/pickers');
const { until } = require('../support/until');
const { Workbench } = require('../support/workbench-gatt');
const addWorkbench = require('../../dist/nodes/bt-workbench/runtime');

describe("the workbench's GATT browser on the Linux stack", () => {
  const delivered = [];
  let peripheral, server, bench;

  before(async () => {
    await resetStack();
    peripheral = new Peripheral(1);
    await peripheral.start();
    dropRoot();
    const { address } = peripheral;
    await startFlow([
      { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: 'hci0' },
      { id: 'gatt', type: 'bt-gatt', adapter: 'adapter', address, characteristic: '2a37', wires: [['out'], []] },
      { id: 'out', type: 'helper' },
    ]);
    helper.getNode('out').on('input', ({ payload }) => Buffer.isBuffer(payload) && delivered.push(payload[1]));
    const RED = { httpAdmin: helper._httpAdmin, auth: { needsPermission: () => (_, __, next) => next() } };
    addWorkbench({ ...RED, plugins: { registerPlugin() {} } });
    await once((server = http.createServer(RED.httpAdmin).listen(0, '127.0.0.1')), 'listening');
    bench = new Workbench(`http://127.0.0.1:${server.address().port}`, { backend: 'bluez', device: LOCAL });
  });

  afterEach(() => bench.leaveAll());

  after(async () => {
    server?.close().closeAllConnections();
    await stopFlow();
    regainRoot();
    await peripheral.stop();
  });

  it('finds the device, and reads back trust and forgetting', async () => {
    const { address } = peripheral;
    const devices = await bench.follow('devices');
    const seen = (check) => devices.item(({ changed }) => changed.some((one) => one.address === address && check(one)));
    await seen(({ name, nearby, lowEnergy }) => name === ADVERT.name && nearby && lowEnergy);
    const bond = async (action) => (await bench.post('bond', { address, action })).body;
    assert.deepEqual(await bond('trust'), { paired: false, trusted: true });
    await seen(({ trusted }) => trusted);
    assert.deepEqual(await bond('forget'), { paired: false, trusted: false });
  });

  it('pairs by the passkey that is typed, and forgets the key', async () => {
    const [firmware, pickers] = [new Firmware(), new Pickers(bench.url, bench.adapter)];
    try {
      const { address, pairings } = await firmware.switchOn(2);
      const bond = async (action) => (await bench.post('bond', { address, action })).body;
      const devices = await bench.follow('devices');
      await devices.item(({ changed }) => changed.some((one) => one.address === address && !one.paired));
      const pairing = await pickers.follow('pair', { address });
      const { id, kind } = await pairing.item();
      assert.equal(kind, 'passkey');
      await pickers.post('answer', { id, answer: PASSKEY });
      assert.deepEqual([await pairing.end(), pairings()], [{ done: true }, ['passkey']]);
      await until(() => hasKey(address), 'the key on disk');
      await devices.item(({ changed }) => changed.some((one) => one.address === address && one.paired));
      assert.deepEqual([await bond('forget'), await hasKey(address)], [{ paired: false, trusted: false }, false]);
    } finally {
      pickers.leaveAll();
      await firmware.stop();
    }
  });

  it('names, reads and writes, and reports a refusal', async () => {
    const { all, ask, call } = await bench.browse(peripheral.address);
    assert.equal(all.find(({ uuid }) => uuid === '2a6e').name, 'Temperature');
    assert.deepEqual(await ask('read', '2a6e'), { hex: '9308', payload: 21.95, unit: '°C' });
    assert.deepEqual(await ask('read', MEASURES.supply.uuid), { hex: 'e40c', payload: 3.3, unit: 'V' });
    assert.equal((await ask('read', CHARACTERISTICS.long.uuid)).hex, VALUES.long.toString('hex'));
    const supply = all.find(({ uuid }) => uuid === MEASURES.supply.uuid);
    const index = supply.descriptors.findIndex(({ name }) => name === 'Presentation Format');
    assert.equal((await ask('descriptor', supply, { index })).hex, MEASURES.supply.descriptors[2904]);
    await ask('write', supply, { value: '5' });
    assert.deepEqual(await peripheral.writes('supply', 1), [{ value: Buffer.of(0x88, 0x13) }]);
    assert.equal((await call('write', CHARACTERISTICS.refusing.uuid, { value: '01' })).body.code, 'EACCES');
  });

  it("ends its own subscriptions when it goes, and leaves a deployed node's", async () => {
    const { ask, value, leave } = await bench.browse(peripheral.address);
    await ask('watch', CHARACTERISTICS.notifying.uuid, { format: 'text' });
    helper.getNode('gatt').receive({ action: 'subscribe' });
    await peripheral.subscribed('pulse');
    await ask('watch', '2a37');
    await peripheral.notify('notifying', 'hello');
    await peripheral.notify('pulse', [0, 61]);
    assert.equal((await value(CHARACTERISTICS.notifying.uuid, 1)).payload, 'hello');
    assert.equal((await value('2a37', 1)).hex, '003d');
    peripheral.forget();
    leave();
    await peripheral.subscribed('notifying', false);
    await peripheral.notify('pulse', [0, 62]);
    await until(() => delivered.length === 2, 'both values in the flow');
    assert.deepEqual([delivered, peripheral.events('subscribed', 'pulse')], [[61, 62], []]);
  });
});
