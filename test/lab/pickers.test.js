// What the editor asks on the way from an unknown device to a tested link, without root and with nothing deployed.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const http = require('node:http');
const { LOCAL, addressOf } = require('./support/addresses');
const { inRange } = require('./support/air');
const { ADVERT, CHARACTERISTICS, Peripheral, SERVICE } = require('./support/gatt');
const { PairingDevices } = require('./support/pairing');
const { resetStack, setLegacy } = require('./support/stack');
const { dropRoot, regainRoot, run } = require('./support/user');
const { helper, startFlow, stopFlow } = require('../support/flow');
const { Pickers } = require('../support/pickers');

const [MODULE, PHONE, SENSOR, CLASSLESS, CHANNEL] = [1, 2, 3, 4, 5];
const SERIAL_PORT = '00001101-0000-1000-8000-00805f9b34fb';

describe("the editor's pickers on the Linux stack", () => {
  let devices, peripheral, server, pickers;

  before(async () => {
    await resetStack();
    devices = new PairingDevices();
    peripheral = new Peripheral(SENSOR);
    await setLegacy(MODULE, true);
    await Promise.all([...[MODULE, PHONE, CLASSLESS].map(inRange), peripheral.start(), devices.register()]);
    await devices.publish({ uuid: SERIAL_PORT, name: 'Scale', channel: CHANNEL });
    dropRoot();
    await startFlow([]);
    await once((server = http.createServer(helper._httpAdmin).listen(0, '127.0.0.1')), 'listening');
    pickers = new Pickers(`http://127.0.0.1:${server.address().port}`, { backend: 'bluez', device: LOCAL });
  });

  afterEach(() => pickers.leaveAll());

  after(async () => {
    server?.close().closeAllConnections();
    await stopFlow();
    regainRoot();
    await Promise.all([devices.stop(), peripheral.stop()]);
    await setLegacy(MODULE, false);
  });

  it('lists the adapters', async () => {
    const adapters = await (await fetch(`${pickers.url}/bluetooth/picker/adapters?backend=bluez`)).json();
    const { id, powered } = adapters.find(({ address }) => address === LOCAL);
    assert.deepEqual([id, powered], ['hci0', true]);
  });

  it('tells Classic devices, with a class or none, from a Low Energy one in one scan', async () => {
    await run('hciconfig', `hci${PHONE}`, 'class', '0x00020c');
    const scan = await pickers.follow('scan', {});
    const sensor = await scan.item(({ name }) => name === ADVERT.name);
    assert.deepEqual([sensor.address, sensor.nearby], [peripheral.address, true]);
    const phone = await scan.item(({ address, classic }) => address === addressOf(PHONE) && classic);
    assert.deepEqual([phone.kind, phone.lowEnergy, phone.paired], ['phone, smartphone', false, false]);
    const bare = await scan.item(({ address }) => address === addressOf(CLASSLESS));
    assert.deepEqual([bare.kind, bare.classic, bare.lowEnergy], ['', true, false]);
  });

  for (const [peer, kind, answer] of [
    [MODULE, 'pin', '0042'],
    [PHONE, 'compare', true],
  ]) {
    it(`pairs after asking a question of the kind "${kind}"`, async () => {
      await devices.behave({ pin: '0042' });
      const pairing = await pickers.follow('pair', { address: addressOf(peer) });
      const question = await pairing.item();
      assert.equal(question.kind, kind);
      await pickers.post('answer', { id: question.id, answer });
      assert.deepEqual(await pairing.end(), { done: true });
      assert.equal((await devices.device(0, peer)).Bonded, true);
    });
  }

  it('lists a record, and tests a link to it', async () => {
    const address = addressOf(MODULE);
    const scale = await devices.listen(MODULE, CHANNEL);
    const { body: services } = await pickers.post('services', { address });
    assert.equal(services.find(({ name }) => name === 'Scale').channel, CHANNEL);
    const { body } = await pickers.test({ address, serviceName: 'Scale' });
    assert.deepEqual(body, { outcome: 'connected', address, port: CHANNEL });
    await (await scale.connection()).end();
  });

  it('lists characteristics, and tests a link to a UART', async () => {
    const { address } = peripheral;
    const { uuid } = CHARACTERISTICS.notifying;
    const { body: rows } = await pickers.post('characteristics', { address });
    assert.deepEqual(
      rows.find((row) => row.uuid === uuid),
      { service: SERVICE, uuid, properties: ['read', 'notify'] },
    );
    const { body } = await pickers.test({ address, transport: 'ble-uart' });
    assert.deepEqual(body, { outcome: 'connected', address, port: 0 });
  });
});
