const assert = require('node:assert/strict');
const { parseUuid } = require('../../dist/lib/core/uuid');
const { buildRecord } = require('../../dist/lib/sdp/record');
const { startFlow } = require('../support/flow');
const { DEVICE, GATEWAY, OTHER, air, never, ...rig } = require('../support/serial-device');

describe('bt-device-info', () => {
  let flow;

  const info = (properties) => ({
    id: 'info',
    type: 'bt-device-info',
    adapter: 'adapter',
    wires: [['facts']],
    ...properties,
  });
  const start = async (properties) => (flow = await startFlow([rig.adapterNode(), info(properties)]));
  const ask = async (msg) => (await flow.send('info', msg), (await flow.next('facts')).payload);

  async function connected(properties) {
    await rig.serialDevice();
    flow = await startFlow([...rig.serialFlow(), info(properties)]);
    return (await flow.event('events', 'connect'))._session;
  }

  afterEach(rig.cleanUp);

  it('describes a device that was never scanned, and passes the message on', async () => {
    await rig.serialDevice();
    Object.assign(air.device(DEVICE), { name: 'Phone', class: 0x5a020c, rssi: -61 });
    await start();
    await flow.send('info', { address: ' 02-00-00-00-00-02', topic: 'kept' });
    const { topic, address, payload } = await flow.next('facts');
    assert.deepEqual([topic, address], ['kept', DEVICE]);
    const services = ['networking', 'capturing', 'object transfer', 'telephony'];
    assert.deepEqual(payload, {
      ...{ address: DEVICE, addressType: 'public', name: 'Phone', rssi: -61, uuids: [parseUuid('1101')] },
      class: { value: 0x5a020c, major: 'phone', minor: 'smartphone', services },
      ...{ paired: false, trusted: false, connected: false, authenticated: false, encrypted: false, authorized: false },
    });
  });

  it('answers from the cache, an empty name included, unless told to ask', async () => {
    await rig.serialDevice();
    air.device(DEVICE).name = '';
    await start({ address: `btspp://020000000002:1` });
    assert.equal((await ask({})).name, '');
    air.device(DEVICE).name = 'Named';
    assert.equal((await ask({ address: OTHER })).name, '');
    assert.equal((await ask({ alwaysAsk: 'true' })).name, 'Named');
    air.device(DEVICE).setInRange(false);
    assert.equal((await ask({})).name, 'Named');
  });

  it('with alwaysAsk, fails once the device is out of range', async () => {
    await rig.serialDevice();
    await start({ address: DEVICE, alwaysAsk: true });
    await ask({});
    air.device(DEVICE).setInRange(false);
    await assert.rejects(ask({}), { code: 'EHOSTDOWN' });
    await flow.status('info', /unreachable/);
  });

  it('refuses bad input, naming what is wrong', async () => {
    await start();
    for (const [msg, code, message] of [
      [{}, 'EINVAL', /which device/],
      [{ address: 'kitchen' }, 'EINVAL', /msg.address/],
      [{ address: GATEWAY }, 'EINVAL', /own address/],
      [{ address: DEVICE, action: 'fly' }, 'EINVAL', /msg.action/],
      [{ _session: { type: 'bluetooth', id: 'old' } }, 'ECONNRESET', /has closed/],
      [{ address: DEVICE, action: 'authenticate' }, 'EAUTH', /no open connection/],
      [{ address: DEVICE, action: 'encrypt', payload: false }, 'EAUTH', /no open connection/],
      [{ address: DEVICE, action: 'trust' }, 'EHOSTDOWN', /does not answer/],
    ]) {
      await assert.rejects(ask(msg), { code, message });
    }
  });

  it('tells a bad message from bad settings, of which a PIN is one', async () => {
    await start();
    await assert.rejects(ask({ address: 'kitchen' }), { code: 'EINVAL' });
    await flow.status('info', /^invalid value$/);
    flow = await startFlow([rig.adapterNode(), info()], { info: { pin: '1'.repeat(17) } });
    await flow.status('info', /^invalid settings$/);
  });

  it("lets the node's action win over the message's", async () => {
    await start({ action: 'adapter' });
    const { address, id, backend } = await ask({ action: 'list' });
    assert.deepEqual([address, id, backend], [GATEWAY, 'hci0', 'simulator']);
  });

  it('gives each record once, in a form that survives JSON', async () => {
    await rig.serialDevice({ channel: 4 });
    const attributes = new Map([
      [0x200, { type: 'uint', size: 8, value: 2n ** 63n }],
      [0x201, { type: 'text', value: Buffer.of(0xff, 0x41) }],
      [0x202, { type: 'sequence', value: [{ type: 'nil' }, { type: 'boolean', value: true }] }],
    ]);
    await rig.open(DEVICE).publish(buildRecord({ classes: [parseUuid('abcd')], psm: 0x1001, attributes }), never);
    await start({ action: 'services', address: DEVICE });
    const services = await ask({});
    assert.deepEqual(JSON.parse(JSON.stringify(services)), services);
    const [serial, odd, ...rest] = services;
    assert.deepEqual([serial.name, serial.channel, odd.psm, rest], ['Serial', 4, 0x1001, []]);
    assert.deepEqual(odd.attributes['0x0200'], { type: 'uint', size: 8, value: '9223372036854775808' });
    assert.equal(odd.attributes['0x0201'].hex, 'ff41');
    assert.deepEqual(odd.attributes['0x0202'].value[0], { type: 'nil', value: null });
    assert.deepEqual(await ask({ uuid: 'abcd' }), [odd]);
  });

  it('trusts, lists and untrusts a device that it had not met', async () => {
    await rig.serialDevice();
    await start({ address: DEVICE });
    assert.deepEqual(await ask({ action: 'list' }), []);
    assert.equal((await ask({ action: 'trust' })).trusted, true);
    const [only, ...rest] = await ask({ action: 'list' });
    assert.deepEqual([only.address, only.trusted, rest], [DEVICE, true, []]);
    assert.equal((await ask({ action: 'untrust' })).trusted, false);
  });

  it('pairs by the PIN in its credentials, and unpairs', async () => {
    await rig.serialDevice();
    air.device(DEVICE).pin = '0042';
    flow = await startFlow([rig.adapterNode(), info({ address: DEVICE })], { info: { pin: '0042' } });
    assert.equal((await ask({ action: 'pair', pin: '1' })).paired, true);
    assert.equal((await ask({ action: 'unpair' })).paired, false);
  });

  for (const action of ['authenticate', 'encrypt']) {
    it(`follows a session to its adapter, and can ${action} the live link`, async () => {
      const _session = await connected({ adapter: '' });
      const before = await ask({ _session });
      assert.deepEqual([before.address, before.connected, before.encrypted], [DEVICE, true, false]);
      air.bond(GATEWAY, DEVICE);
      assert.equal((await ask({ _session, action: 'encrypt', payload: false })).encrypted, false);
      const after = await ask({ _session, action });
      assert.deepEqual([after.authenticated, after.encrypted], [true, true]);
      await assert.rejects(ask({ _session, action: 'encrypt', payload: false }), {
        code: 'ENOTSUP',
        message: /stays on/,
      });
    });
  }

  it('disconnects a device, and will not authorize one that it called itself', async () => {
    const _session = await connected();
    await assert.rejects(ask({ _session, action: 'authorize' }), { code: 'EINVAL', message: /called in/ });
    await ask({ _session, action: 'disconnect' });
    await flow.event('events', 'disconnect');
  });

  it('authorizes a caller once it is trusted', async () => {
    flow = await startFlow([...rig.serialFlow({ mode: 'listen', address: '', access: 'anyone' }), info()]);
    await flow.status('in', /listening/);
    await rig.callGateway(DEVICE);
    const { _session } = await flow.event('events', 'connect');
    assert.equal((await ask({ _session, action: 'authorize' })).authorized, false);
    await ask({ _session, action: 'trust' });
    assert.equal((await ask({ _session, action: 'authorize' })).authorized, true);
    assert.equal((await ask({ _session })).authorized, true);
  });
});
