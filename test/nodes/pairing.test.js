// Two simulated adapters in one flow: the gateway calls, and the device listens.
const assert = require('node:assert/strict');
const { acquire } = require('../../dist/lib/pool/dialling');
const { authorize, isAuthorized } = require('../../dist/lib/pairing/authorizing');
const { pairWith, secureLink, unpair } = require('../../dist/lib/pairing/pairing');
const { startFlow } = require('../support/flow');
const { until } = require('../support/until');
const {
  adapterNode,
  air,
  callGateway,
  cleanUp,
  DEVICE,
  GATEWAY,
  never,
  open,
  OTHER,
} = require('../support/serial-device');

const asker = (id, adapter, more) => ({ id, type: 'bt-pairing', adapter, wires: [[`${id}s`]], ...more });
const OURS = asker('our', 'adapter');
const THEIRS = asker('their', 'device');

const adapters = (device, gateway) => [
  adapterNode(gateway),
  adapterNode({ id: 'device', device: DEVICE, discoverable: true, ...device }),
];
const links = (link) => [
  { id: 'port', type: 'bt-spp-link', adapter: 'device', mode: 'listen' },
  { id: 'portIn', type: 'bt-spp-in', link: 'port', wires: [['frames'], []] },
  { id: 'link', type: 'bt-spp-link', adapter: 'adapter', address: DEVICE, ...link },
  { id: 'in', type: 'bt-spp-in', link: 'link', wires: [[], ['events']] },
  { id: 'out', type: 'bt-spp-out', link: 'link' },
];

const pair = (how = {}) => pairWith(open(GATEWAY), DEVICE, how, never);
const failure = (reason) => ({ code: 'EAUTH', reason });
const bonds = () => [air.device(GATEWAY).bonds.has(DEVICE), air.device(DEVICE).bonds.has(GATEWAY)];

describe('pairing', () => {
  let flow;

  async function answer(id, name, payload) {
    const request = await flow.event(`${id}s`, name);
    await flow.send(id, { ...request, payload });
    return request.payload;
  }

  afterEach(cleanUp);

  it('shows on a pairing node that its adapter is not set to ask, or is missing', async () => {
    flow = await startFlow([...adapters({ pairing: 'ask' }), OURS, THEIRS]);
    await flow.status('our', /not set to Ask the flow/);
    await flow.status('their', /^$/);
    air.device(DEVICE).setPowered(false);
    await flow.status('their', /no adapter/);
    air.device(DEVICE).setPowered(true);
    await flow.status('their', /^$/);
  });

  it('logs a simulated adapter by its address when it opens to strangers', async () => {
    const [port, portIn] = links();
    flow = await startFlow([adapterNode(), { ...port, adapter: 'adapter', access: 'anyone' }, portIn]);
    await flow.status('portIn', /listening/);
    assert.match(
      flow.logs('info').concat(flow.logs('warn')).join(),
      new RegExp(`The simulated adapter ${GATEWAY} is discoverable`),
    );
  });

  describe('by a link with a PIN', () => {
    it('happens on first use, and the key lasts until the device forgets it', async () => {
      flow = await startFlow([...adapters(), ...links({ security: 'encrypt' })], {
        link: { pin: '0042' },
        device: { pin: '0042' },
      });
      await flow.send('out', { payload: 'hello\n' });
      assert.equal((await flow.next('frames')).payload, 'hello');
      await flow.event('events', 'connect');
      air.device(DEVICE).pin = 'changed';
      air.device(DEVICE).cut();
      await flow.event('events', 'connect');
      air.device(DEVICE).forget(GATEWAY);
      await until(() => /forgotten its bond. Unpair/.test(flow.logs('error').join()), 'the error');
      air.device(DEVICE).pin = '0042';
      await unpair(open(GATEWAY), DEVICE, never);
      await flow.event('events', 'connect');
    });

    it('does not try a wrong PIN again until the user asks', async () => {
      const nodes = [...adapters({ pairing: 'ask' }), THEIRS, ...links()];
      flow = await startFlow(nodes, { link: { pin: '42' }, device: { pin: '0042' } });
      await answer('their', 'pin', true);
      await flow.status('in', /authentication failed/);
      const route = (pin) => ({
        transport: 'rfcomm',
        address: DEVICE,
        security: 'none',
        service: 'x',
        pin,
        findPort: async () => 1,
      });
      await assert.rejects(acquire(open(GATEWAY), route('42'), never), failure('wrong-pin'));
      assert.equal(flow.messages('theirs').length, 1);

      await Promise.all([
        assert.rejects(flow.send('out', { action: 'connect' }), failure('wrong-pin')),
        answer('their', 'pin', true),
      ]);
      await Promise.all([acquire(open(GATEWAY), route('0042'), never), answer('their', 'pin', true)]);
      assert.deepEqual(bonds(), [true, true]);
    });

    it('refuses a PIN that is too long, without showing it', async () => {
      flow = await startFlow([...adapters(), ...links()], { link: { pin: '12345678901234567' } });
      await flow.status('in', /invalid/);
      assert.equal(flow.logs('error')[0], 'A PIN is 1 to 16 bytes of printable text');
    });

    for (const [type, msg] of [
      ['obex-put', { payload: 'a', filename: 'a.txt' }],
      ['obex-client', { action: 'card' }],
    ]) {
      it(`is done by ${type} too`, async () => {
        const node = { id: 'obex', type, adapter: 'adapter', address: DEVICE, channel: 9 };
        flow = await startFlow([...adapters(), node], { obex: { pin: '0042' }, device: { pin: '0042' } });
        await assert.rejects(flow.send('obex', msg), { code: 'ENOSERVICE' });
        assert.deepEqual(bonds(), [true, true]);
      });
    }
  });

  it('tells a missing PIN, a refusal and a device out of range apart', async () => {
    flow = await startFlow(adapters({ pairing: 'reject' }), { device: { pin: '1' } });
    await assert.rejects(pair(), failure('no-pin'));
    await assert.rejects(pair({ pin: '1' }), failure('refused'));
    air.device(DEVICE).setInRange(false);
    await assert.rejects(pair({ pin: '1' }), { code: 'EHOSTDOWN' });
    assert.deepEqual(bonds(), [false, false]);
  });

  it("uses the adapter's PIN for a link that needs a key", async () => {
    const pins = { adapter: { pin: '007' }, device: { pin: '007' } };
    flow = await startFlow([...adapters({ pairing: 'accept' }), ...links({ security: 'encrypt' })], pins);
    await flow.event('events', 'connect');
    assert.deepEqual(bonds(), [true, true]);
  });

  it('takes a PIN from the flow, and keeps the request open after a bad answer', async () => {
    flow = await startFlow([...adapters(), OURS], { device: { pin: '0042' } });
    const pairing = pair();
    const request = await flow.event('ours', 'pin');
    for (const payload of [request.payload, '', 'x'.repeat(17), 1.5]) {
      await assert.rejects(flow.send('our', { ...request, payload }), { code: 'EINVAL' });
    }
    await assert.rejects(flow.send('our', { payload: '0042' }), { code: 'EINVAL', message: /pairingId/ });
    await flow.send('our', { ...request, payload: '0042' });
    await pairing;
    assert.deepEqual(bonds(), [true, true]);
  });

  it('compares numbers, which gives a key good for mitm', async () => {
    const nodes = [...adapters({ pairing: 'ask' }, { pairing: 'ask' }), OURS, THEIRS, ...links({ security: 'mitm' })];
    flow = await startFlow(nodes);
    const [ours, theirs] = [await answer('our', 'confirm', true), await answer('their', 'confirm', true)];
    assert.match(ours.passkey, /^\d{6}$/);
    assert.deepEqual(
      [theirs.passkey, ours.incoming, theirs.incoming, theirs.address],
      [ours.passkey, false, true, GATEWAY],
    );
    await flow.event('events', 'connect');
  });

  it('fails when this side says no', async () => {
    flow = await startFlow([...adapters({ pairing: 'accept' }), OURS]);
    await Promise.all([assert.rejects(pair(), failure('declined')), answer('our', 'confirm', false)]);
  });

  it('"just works" with no number, and gives no key for mitm', async () => {
    flow = await startFlow([
      ...adapters({ pairing: 'ask', pairingMethod: 'justworks' }),
      THEIRS,
      ...links({ autoConnect: false }),
    ]);
    const [, request] = await Promise.all([pair(), answer('their', 'confirm', true)]);
    assert.equal(request.passkey, undefined);
    await flow.send('out', { action: 'connect' });
    await assert.rejects(secureLink(open(GATEWAY), DEVICE, 'mitm', {}, never), { code: 'EAUTH', message: /too weak/ });
  });

  for (const [typist, display, device, gateway] of [
    ['their', 'our', { pairingMethod: 'passkey' }, {}],
    ['our', 'their', {}, { pairingMethod: 'passkey' }],
  ]) {
    it(`takes a passkey that is typed on ${typist} side`, async () => {
      flow = await startFlow([...adapters({ pairing: 'ask', ...device }, gateway), OURS, THEIRS]);
      const type = async (offset) => {
        const { passkey } = (await flow.event(`${display}s`, 'passkey')).payload;
        await answer(typist, 'passkey', (Number(passkey) + offset) % 1e6);
      };
      await Promise.all([assert.rejects(pair(), failure('wrong-passkey')), type(1)]);
      await Promise.all([pair(), type(0)]);
      assert.deepEqual(bonds(), [true, true]);
    });
  }

  it('takes no answer, and nobody to ask, for no', async () => {
    flow = await startFlow([...adapters({ pairing: 'ask' }), { ...THEIRS, timeoutMs: 1 }]);
    await assert.rejects(pair(), failure('refused'));
    await assert.rejects(answer('their', 'confirm', true), { code: 'ETIMEDOUT' });
    await flow.redeploy(adapters({ pairing: 'ask' }));
    await assert.rejects(pair(), failure('refused'));
    assert.deepEqual(bonds(), [false, false]);
  });

  it('ends with EHOSTDOWN when the device leaves meanwhile', async () => {
    flow = await startFlow([...adapters({ pairing: 'ask' }), THEIRS]);
    const leave = flow.event('theirs', 'confirm').then(() => air.device(DEVICE).setInRange(false));
    await Promise.all([assert.rejects(pair(), { code: 'EHOSTDOWN' }), leave]);
    await flow.status('their', /^$/);
  });

  describe('a listener for trusted devices', () => {
    async function listening(pairing, allow) {
      flow = await startFlow([
        adapterNode({ pairing, discoverable: true }),
        OURS,
        { id: 'link', type: 'bt-spp-link', adapter: 'adapter', mode: 'listen', access: 'trusted', allow },
        { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['frames'], ['events']] },
      ]);
      await flow.status('in', /listening/);
    }

    it('admits those that the flow authorizes, for one connection', async () => {
      await listening('ask');
      const gateway = open(GATEWAY);
      const [one, other] = [await callGateway(DEVICE), await callGateway(OTHER)];
      one.write('one\n');
      other.write('other\n');
      const requests = [await flow.event('ours', 'authorize'), await flow.event('ours', 'authorize')];
      for (const request of requests.reverse())
        await flow.send('our', { ...request, payload: request.address === DEVICE });
      await other.closed();
      await flow.next('frames');
      assert.deepEqual(flow.payloads('frames'), ['one']);
      assert.deepEqual(
        [await authorize(gateway, DEVICE, never), await isAuthorized(gateway, OTHER, never)],
        [true, false],
      );
      one.channel.destroy();
      await flow.event('events', 'disconnect');
      assert.equal(await isAuthorized(gateway, DEVICE, never), false);
    });

    for (const [pairing, allow] of [['ask', OTHER], ['accept'], ['system']]) {
      it(`does not ask with pairing: ${pairing}${allow ? ' about a caller off the allow list' : ''}`, async () => {
        await listening(pairing, allow);
        await callGateway(DEVICE);
        await flow.event('events', 'refused');
        assert.deepEqual(flow.messages('ours'), []);
      });
    }
  });
});
