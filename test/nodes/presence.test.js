const assert = require('node:assert/strict');
const { mock } = require('node:test');
const { setTimeout: sleep } = require('node:timers/promises');
const { sharedAir } = require('../../dist/lib/backends/simulator');
const { parseIdentityKeys } = require('../../dist/lib/core/key-lines');
const { parseThings } = require('../../dist/lib/core/things');
const { resolverFor } = require('../../dist/lib/devices/private-address');
const { Whereabouts } = require('../../dist/lib/devices/whereabouts');
const { parseAdvert } = require('../../dist/lib/sensors/advert');
const { startFlow } = require('../support/flow');
const { adapterNode, cleanUp, DEVICE, GATEWAY, never, open } = require('../support/serial-device');

/** The example of the function `ah` in the Bluetooth Core Specification. */
const [IRK, PRIVATE] = ['ec0234a357c8ad05341010a60a397d9b', '70:81:94:0D:FB:AA'];
const UUID = 'e2c56db5-dffb-48d2-b060-d0f5a71096e0';
const beacon = (minor) => ({
  address: DEVICE,
  manufacturerData: { '004c': `0215${UUID.replaceAll('-', '')}0001000${minor}c5` },
});
const presence = (settings) => ({ id: 'presence', type: 'bt-presence', wires: [['changes']], ...settings });

describe('bt-presence', () => {
  afterEach(cleanUp);

  it('resolves a private address by a key in hex or base64, in either byte order', () => {
    const orders = [Buffer.from(IRK, 'hex'), Buffer.from(IRK, 'hex').reverse()];
    for (const typed of orders.flatMap((key) => [` ${key.toString('hex')}`, `=${key.toString('base64')}`])) {
      const owns = resolverFor(parseIdentityKeys(`my watch${typed}`).get('my watch'));
      assert.deepEqual([PRIVATE, '70:81:94:0D:FB:AB', PRIVATE, DEVICE].map(owns), [true, false, true, false]);
    }
  });

  it('refuses an ID that is nearly an address or a beacon', () => {
    for (const id of ['00:11:22:AA:BB', `${UUID}:1:70000`, `${UUID.slice(0, -1)}:1:2`]) {
      assert.throws(() => parseThings([{ name: 'a', id }]), { code: 'EINVAL' }, id);
    }
  });

  it('stays present through missed adverts, counts no faint one, and follows the nearest gateway', () => {
    const changes = [];
    const things = parseThings([
      { name: 'tag', id: `${UUID.toUpperCase()}:1:2` },
      { name: 'any', id: `${UUID}:1` },
    ]);
    const whereabouts = new Whereabouts(
      { things, keys: new Map(), awayMs: 100, minRssi: -80 },
      (name, { present, gateway }) => changes.push(`${name} ${present} ${gateway}`),
    );
    function at(listened, minor, rssi, gateway) {
      whereabouts.sweep({ listened });
      if (minor) whereabouts.hear({ advert: parseAdvert(beacon(minor)), rssi, gateway }, { listened });
      return changes.splice(0);
    }
    assert.deepEqual(at(0, 3, -70, 'a'), ['any true a']);
    assert.deepEqual(at(1, 2, -70, 'a'), ['tag true a']);
    assert.deepEqual([at(99, 2, -70, 'a'), at(100, 2, -69, 'b')], [[], []]);
    assert.deepEqual(at(101, 2, -50, 'b'), ['tag true b', 'any true b']);
    assert.deepEqual([at(200, 2, -81, 'b'), at(201), at(500)], [[], ['tag false b', 'any false b'], []]);
  });

  it('takes sightings from gateways, and says of a thing that was never heard that it is away', async () => {
    const things = [{ name: 'watch' }, { name: 'keys', id: '02-00-00-00-00-77' }];
    const flow = await startFlow([presence({ source: 'input', things, awayMs: 100 })], {
      presence: { keys: `watch ${IRK}` },
    });
    await flow.send('presence', { payload: { address: PRIVATE, rssi: -55 }, gateway: 'hall' });
    const { lastSeen, ...rest } = (await flow.next('changes', ({ topic }) => topic === 'watch')).payload;
    assert.deepEqual(rest, { present: true, rssi: -55, gateway: 'hall' });
    assert.ok(Math.abs(Date.now() - lastSeen) < 60_000);
    const { payload } = await flow.next('changes', ({ topic }) => topic === 'keys');
    assert.deepEqual(payload, { present: false, rssi: null, lastSeen: null, gateway: null });
  });

  it('calls a paired Classic phone, and announces nobody as gone while the adapter is away', async () => {
    await open(DEVICE).configure({ alias: 'My Phone' }, never);
    const [gateway, phone] = [GATEWAY, DEVICE].map((address) => sharedAir.device(address));
    gateway.storeKey(DEVICE, true);
    gateway.met.set(DEVICE, 'My Phone');
    phone.storeKey(GATEWAY, true);
    const flow = await startFlow([
      adapterNode(),
      presence({ adapter: 'adapter', things: [{ name: 'me', id: 'my phone' }], awayMs: 300 }),
    ]);
    assert.equal((await flow.next('changes')).payload.present, true);
    gateway.setPowered(false);
    await sleep(500);
    assert.equal(flow.messages('changes').length, 1);
    phone.setInRange(false);
    gateway.setPowered(true);
    assert.equal((await flow.next('changes')).payload.present, false);
  });

  it('shows its count again after a failure that came and went between two checks, as bt-sensor does', async () => {
    mock.timers.enable({ apis: ['setInterval'] });
    try {
      const flow = await startFlow([
        adapterNode(),
        presence({ adapter: 'adapter', things: [{ name: 'tag', id: DEVICE }] }),
        { id: 'sensor', type: 'bt-sensor', adapter: 'adapter' },
        { id: 'scan', type: 'bt-scan', adapter: 'adapter', transport: 'le', continuous: true },
      ]);
      await flow.status('scan', /scanning/);
      // With no jitter, all three try again together, so the scan's status speaks for the others.
      mock.method(Math, 'random', () => 0);
      sharedAir.device(GATEWAY).setPowered(false);
      for (const id of ['presence', 'sensor', 'scan']) await flow.status(id, /no adapter/);
      sharedAir.device(GATEWAY).setPowered(true);
      await flow.status('scan', /scanning/);
      mock.timers.tick(1000);
      await flow.status('presence', /0 of 1 present/);
      await flow.status('sensor', /sensors: 0/);
      await cleanUp();
    } finally {
      mock.timers.reset();
      mock.restoreAll();
    }
  });

  it('does not start with a thing that it has no way to find', async () => {
    const flow = await startFlow([presence({ source: 'input', things: [{ name: 'watch' }] })]);
    await assert.rejects(flow.send('presence', { payload: {} }), /"watch" needs an ID/);
  });
});
