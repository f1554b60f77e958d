// The gateway as a Low Energy device, through the nodes and without root, against BlueZ's own GATT client.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { isDeepStrictEqual } = require('node:util');
const { LOCAL } = require('./support/addresses');
const { pace } = require('./support/air');
const { Centrals, UART } = require('./support/central');
const { CHARACTERISTICS, Peripheral, noise } = require('./support/gatt');
const { PairingDevices } = require('./support/pairing');
const { forgetAgent, resetStack, startBluetoothd, stopBluetoothd } = require('./support/stack');
const { dropRoot, regainRoot } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');
const { until } = require('../support/until');

/** Less than a value can be, so that long reads and writes take several packets. */
const MTU = 185;
const own = (number) => `1ab0010${number}-0000-4000-8000-00000000cafe`;
const [SERVICE, SETTING, LEVEL, ALARM] = [0, 1, 2, 3].map(own);
const ADAPTER = { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL };

const device = (rules) => ({
  ...{ id: 'device', type: 'bt-peripheral', adapter: 'adapter', localName: 'Lab', wires: [['written'], ['events']] },
  characteristics: [
    { service: SERVICE, uuid: SETTING, properties: ['read', 'write'], format: 'buffer' },
    { service: SERVICE, uuid: LEVEL, properties: ['read', 'notify'], format: 'text', value: 'first level' },
    { service: SERVICE, uuid: ALARM, properties: ['indicate'], format: 'text' },
  ],
  ...rules,
});

const echo = (rules) => [
  { id: 'link', type: 'bt-spp-link', adapter: 'adapter', mode: 'listen', transport: 'ble-uart', ...rules },
  { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['out', 'heard'], ['calls']] },
  { id: 'out', type: 'bt-spp-out', link: 'link' },
];
const RAW = { framing: 'raw', encoding: 'buffer', append: '', serviceName: 'Lab' };

describe('the peripheral role on the Linux stack', () => {
  let centrals, devices, flow, bare;
  let phone, tablet, stranger, unverified;

  const set = (characteristic, payload) => flow.send('device', { characteristic, payload });
  const event = (id, name, { address }) => flow.next(id, (msg) => msg.event === name && msg.address === address);
  const texts = (central, uuid) => central.values(uuid).map(String);
  const heard = () => Buffer.concat(flow.payloads('heard').map((one) => Buffer.from(one))).toString();

  async function start(...nodes) {
    await stopFlow();
    await devices.isolate(0);
    flow = await startFlow([ADAPTER, ...nodes]);
    if (nodes.some(({ id }) => id === 'device')) await flow.status('device', /advertising/);
    if (nodes.some(({ id }) => id === 'in')) await flow.status('in', /advertising/);
  }

  async function subscribe(central, uuid) {
    await central.subscribe(uuid);
    await event('events', 'subscribe', central);
  }

  /** Subscribes, and then speaks until it has its echo. */
  async function converse(central, words) {
    await central.connect(UART.notify);
    await central.subscribe(UART.notify);
    await central.write(UART.write, words);
    assert.equal(String(await central.bytes(UART.notify, words.length)), words);
  }

  before(async () => {
    [centrals, devices] = [new Centrals(), new PairingDevices()];
    [phone, tablet, stranger, unverified] = [1, 2, 3, 5].map((index) => centrals.on(index));
    await resetStack({ gatt: `ExchangeMTU = ${MTU}` });
    await devices.advertise(0);
    for (const { index } of [phone, tablet]) {
      await devices.bondLe(index, 0);
      await devices.isolate(0);
    }
    await devices.bondLe(unverified.index, 0, 'NoInputNoOutput');
    await devices.isolate(0);
    await devices.advertise(0, false);
    await forgetAgent();
    for (const central of [phone, tablet, stranger, unverified]) await central.record();
    bare = await centrals.offered();
    dropRoot();
  });

  after(async () => {
    await stopFlow();
    regainRoot();
    await pace(0, 0);
    await stranger.setBonding(true);
    await Promise.all([centrals.stop(), devices.stop()]);
    await forgetAgent();
  });

  describe('characteristics for listed devices', () => {
    before(async () => {
      await start(device({ allow: `${phone.address},${stranger.address}` }));
      await phone.connect(LEVEL);
    });

    it('are read and written, also when long', async () => {
      assert.equal(String(await phone.read(LEVEL)), 'first level');
      // BlueZ 5.66 counts a long write's header towards the 512 bytes.
      for (const value of [Buffer.of(7), noise(508)]) {
        await phone.write(SETTING, value);
        const { payload, address } = await flow.next('written');
        assert.deepEqual({ payload, address }, { payload: value, address: phone.address });
      }
      await set(SETTING, noise(500).reverse());
      assert.deepEqual(await phone.read(SETTING), noise(500).reverse());
    });

    it('notify and indicate in order, and refuse what would be cut short', async () => {
      await subscribe(phone, ALARM);
      await subscribe(phone, LEVEL);
      const values = ['one', 'two', 'x'.repeat(MTU - 5)];
      for (const uuid of [LEVEL, ALARM]) {
        const before = phone.values(uuid).length;
        await assert.rejects(set(uuid, 'x'.repeat(MTU - 4)), { code: 'EMSGSIZE' });
        await Promise.all(values.map((value) => set(uuid, value)));
        await until(() => phone.values(uuid).length === before + values.length, 'the values');
        assert.deepEqual(texts(phone, uuid).slice(before), values);
      }
    });

    async function notifyPhoneOnly(outsider, secret) {
      await set(LEVEL, secret);
      await until(() => texts(phone, LEVEL).at(-1) === secret, 'the phone to be notified');
      assert.deepEqual([await phone.overheard(secret), await outsider.overheard(secret)], [true, false]);
    }

    /** Has an outsider read and write, until `meanwhile` has seen its link end. */
    async function keptOut(outsider, secret, meanwhile) {
      const written = flow.messages('written').length;
      await set(SETTING, Buffer.from(secret));
      // BlueZ's client may leave a request unanswered when its link ends, so its air and our flow are what count.
      for (const request of [outsider.read(SETTING), outsider.write(SETTING, 'no')]) request.catch(() => {});
      await meanwhile();
      assert.equal(await outsider.overheard(secret), false);
      assert.equal(flow.messages('written').length, written);
    }

    async function sentAway(outsider, secret) {
      await outsider.connect(LEVEL, { encrypt: true });
      await outsider.subscribe(LEVEL);
      assert.equal((await devices.device(0, outsider.index)).Bonded, outsider !== stranger);
      await keptOut(outsider, secret, () => notifyPhoneOnly(outsider, secret).then(() => outsider.dropped()));
      return (await event('events', 'refused', outsider)).payload.reason;
    }

    it('give nothing to a stranger, who holds up nobody', async () => {
      await stranger.connect(LEVEL);
      await keptOut(stranger, 'not for a stranger', async () => {
        await until(() => stranger.wasRefusedFor('encryption'), 'the refusal');
        await notifyPhoneOnly(stranger, 'not for a stranger');
        await stranger.leave();
      });
    });

    it('give nothing to a paired device that is not listed', async () => {
      assert.match(await sentAway(tablet, 'not for the tablet'), /allow list/);
    });

    it('give nothing to a listed stranger that encrypts without bonding', async () => {
      await devices.register('NoInputNoOutput');
      await stranger.setBonding(false);
      assert.match(await sentAway(stranger, 'not for a temporary key'), /not paired/);
    });

    it('notify the phone again when it returns', async () => {
      await phone.leave();
      await event('events', 'disconnect', phone);
      await phone.connect(LEVEL);
      await subscribe(phone, LEVEL);
      await set(LEVEL, 'welcome back');
      await until(() => texts(phone, LEVEL).includes('welcome back'), 'the notification');
    });
  });

  describe('characteristics for paired devices', () => {
    it('keep the subscription of one that is away while another stays', async () => {
      await start(device());
      for (const central of [phone, tablet]) {
        await central.connect(LEVEL);
        await subscribe(central, LEVEL);
      }
      await tablet.leave();
      await event('events', 'disconnect', tablet);
      await tablet.link();
      await event('events', 'subscribe', tablet);
      await set(LEVEL, 'for both');
      for (const central of [phone, tablet]) await until(() => central.overheard('for both'), 'the notification');
    });
  });

  describe('a scaled number that needs a verified pairing', () => {
    const characteristics = [
      { service: SERVICE, uuid: SETTING, properties: ['read', 'write'], format: 'uint16be', scale: 0.1 },
      { service: SERVICE, uuid: LEVEL, properties: ['read', 'notify'], format: 'text', value: 'for the verified' },
    ];

    before(() => start(device({ security: 'mitm', characteristics })));

    it('is read and written by a device that compared numbers', async () => {
      await set(SETTING, 21.5);
      await phone.connect(SETTING);
      assert.deepEqual(await phone.read(SETTING), Buffer.of(0, 215));
      await phone.write(SETTING, [1, 44]);
      assert.equal((await flow.next('written')).payload, 30);
      assert.equal(String(await phone.read(LEVEL)), 'for the verified');
      await phone.leave();
    });

    it('is kept from one that paired by "just works"', async () => {
      await unverified.connect(LEVEL);
      assert.equal((await devices.device(0, unverified.index)).Bonded, true);
      unverified.read(LEVEL).catch(() => {});
      await until(() => unverified.wasRefusedFor('authentication'), 'the refusal');
      await unverified.leave();
      assert.deepEqual(
        [await phone.overheard('the verified'), await unverified.overheard('the verified')],
        [true, false],
      );
    });
  });

  describe('a UART for paired devices', () => {
    before(() => start(...echo(RAW)));

    it('echoes 100 kB unchanged', async function () {
      // Each of the 1,100 packets passes twice through D-Bus, on the emulated processor.
      this.timeout(300_000);
      await converse(phone, 'hello');
      const data = noise(100_000);
      await phone.write(UART.write, data, 'command', MTU - 5);
      await phone.bytes(UART.notify, data.length / 2);
      assert.ok((await phone.bytes(UART.notify, 5 + data.length)).subarray(5).equals(data));
    });

    it('takes no more from the flow than its window holds while the air is slow', async () => {
      const had = Buffer.concat(phone.values(UART.notify)).length;
      await pace(10_000, 0);
      await flow.send('out', { payload: noise(50_000) });
      const arrived = Buffer.concat(phone.values(UART.notify)).length - had;
      await pace(0, 0);
      assert.ok(arrived >= 50_000 - 32_768, `only ${arrived} bytes had arrived`);
      assert.ok((await phone.bytes(UART.notify, had + 50_000)).subarray(had).equals(noise(50_000)));
    });

    it("gives a second caller none of the first one's bytes, and serves it afterwards", async () => {
      await tablet.connect(UART.notify);
      await tablet.subscribe(UART.notify);
      await phone.write(UART.write, 'for the phone alone');
      await event('calls', 'refused', tablet);
      await until(() => phone.overheard('for the phone alone'), 'the echo');
      await tablet.dropped();
      assert.equal(await tablet.overheard('for the phone alone'), false);

      await phone.leave();
      await event('calls', 'disconnect', phone);
      await converse(tablet, 'for the tablet alone');
    });

    it('sends away a former caller that returns and says nothing, before it can hear', async () => {
      await phone.link({ encrypt: true });
      await tablet.write(UART.write, 'still for the tablet');
      await until(() => tablet.overheard('still for the tablet'), 'the echo');
      await phone.dropped();
      assert.equal(await phone.overheard('still for the tablet'), false);
    });

    it('drops a caller that is unpaired', async () => {
      await centrals.unpair(tablet);
      await event('calls', 'disconnect', tablet);
      await tablet.dropped();
      await converse(phone, 'the phone again');
      assert.match(heard(), /the phone again$/);
    });

    it('lets a newcomer pair when it is told to encrypt', async () => {
      await phone.leave();
      await event('calls', 'disconnect', phone);
      await stranger.setBonding(true);
      await converse(stranger, 'newly paired');
      assert.equal((await devices.device(0, stranger.index)).Bonded, true);
    });
  });

  describe('services that come while a caller looks for them', () => {
    /** The 16-bit UUID of the last service that bluetoothd has of its own, as it goes over the air. */
    const DEVICE_INFORMATION = '\x0a\x18';

    after(() => pace(0, 0));

    it('are found without a new link', async () => {
      await start();
      const newcomer = centrals.on(6);
      await newcomer.record();
      await devices.advertise(0);
      await pace(0, 500);
      await newcomer.link();
      await devices.advertise(0, false);
      await until(() => newcomer.overheard(DEVICE_INFORMATION), 'the list of services');
      // Its question whether there are more is answered by then.
      await sleep(1000);
      await flow.redeploy([ADAPTER, device({ access: 'anyone' })]);
      await flow.status('device', /advertising/);
      await pace(0, 0);
      await until(() => newcomer.hasFound(LEVEL), 'the characteristic');
      assert.equal(String(await newcomer.read(LEVEL)), 'first level');
      await newcomer.leave();
    });
  });

  describe('both, for anyone', () => {
    before(() => start(device({ access: 'anyone' }), ...echo({ ...RAW, access: 'anyone' })));

    it('return after bluetoothd restarts', async () => {
      regainRoot();
      await stopBluetoothd();
      await startBluetoothd();
      dropRoot();
      await flow.status('device', /advertising/);
      await flow.status('in', /advertising/);
      await converse(stranger, 'after the restart');
      assert.equal(String(await stranger.read(LEVEL)), 'first level');
    });

    it('leave no advert or service behind after 50 redeploys', async () => {
      const handle = stranger.handleOf(UART.notify);
      await stranger.leave();
      for (let count = 0; count < 50; count++) {
        await flow.redeploy();
        // Every other one is cut short.
        if (count % 2) await flow.status('device', /advertising/);
      }
      await flow.status('in', /advertising/);
      const uuids = [...bare.uuids, SERVICE, UART.service].sort();
      await until(async () => isDeepStrictEqual((await centrals.offered()).uuids, uuids), 'each service, once');
      await converse(stranger, 'after the redeploys');
      assert.equal(stranger.handleOf(UART.notify), handle);
      await stopFlow();
      await until(async () => isDeepStrictEqual(await centrals.offered(), bare), 'all to be withdrawn');
    });
  });

  describe('beside the central role', () => {
    it('scans and keeps an outgoing link while a caller is served', async () => {
      const sensor = new Peripheral(4);
      try {
        await sensor.start();
        await start(
          ...echo({ ...RAW, access: 'anyone' }),
          { id: 'scan', type: 'bt-scan', adapter: 'adapter', transport: 'le', wires: [['seen']] },
          {
            ...{ id: 'gatt', type: 'bt-gatt', adapter: 'adapter', address: sensor.address, action: 'subscribe' },
            ...{ characteristic: CHARACTERISTICS.notifying.uuid, wires: [['values']] },
          },
        );
        await converse(stranger, 'first');
        flow.node('scan').receive({});
        await flow.next('seen', (msg) => msg.payload.address === sensor.address);
        await flow.send('gatt');
        await sensor.subscribed('notifying');
        await stranger.write(UART.write, ', second');
        assert.equal(String(await stranger.bytes(UART.notify, 13)), 'first, second');
        await sensor.notify('notifying', 'reading');
        assert.equal(String((await flow.next('values')).payload), 'reading');
        assert.equal(sensor.events('subscribed', 'notifying').length, 1);
      } finally {
        await stopFlow();
        await sensor.stop();
      }
    });
  });
});
