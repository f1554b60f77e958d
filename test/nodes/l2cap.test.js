const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parseUuid } = require('../../dist/lib/core/uuid');
const { encodeElement } = require('../../dist/lib/sdp/element');
const { buildRecord, describeRecord } = require('../../dist/lib/sdp/record');
const { changesIn } = require('../../dist/nodes/bt-l2cap/update');
const { startFlow } = require('../support/flow');
const { adapterNode, air, cleanUp, DEVICE, GATEWAY, never, open, OTHER, track } = require('../support/serial-device');
const { until } = require('../support/until');

const start = (settings, credentials) =>
  startFlow(
    [
      adapterNode(),
      { id: 'node', type: 'bt-l2cap', adapter: 'adapter', wires: [['packets'], ['events']], ...settings },
      { id: 'catch', type: 'catch', wires: [['errors']] },
    ],
    credentials,
  );

async function device({ address = DEVICE, uuid, ...options } = {}) {
  const adapter = open(address);
  const calls = [];
  await adapter.configure({ discoverable: true }, never);
  const settings = { transport: 'l2cap', security: 'none', port: 0x1003, ...options };
  await adapter.listen(settings, (channel) => calls.push(track(channel)), never);
  if (uuid) await adapter.publish(buildRecord({ classes: [parseUuid(uuid)], name: 'Dev', psm: settings.port }), never);
  return { call: (index = 0) => until(() => calls[index], `call ${index}`), calls };
}

async function listening(settings) {
  const flow = await start({ mode: 'listen', access: 'anyone', ...settings });
  await flow.status('node', /listening/);
  return flow;
}

async function call(from, options) {
  const [{ transport, port }] = air.device(GATEWAY).listeners;
  return track(await open(from).connect({ transport, port, address: GATEWAY, security: 'none', ...options }, never));
}

const packetsAt = async (end, count) => (await until(() => end.chunks.length >= count && end.chunks)).map(String);
const record = () => air.device(GATEWAY).records[0];

describe('bt-l2cap', () => {
  afterEach(cleanUp);

  describe('connecting', () => {
    it('keeps each message one packet, the empty one included, and reports the MTUs', async () => {
      const server = await device({ receiveMtu: 100 });
      const flow = await start({ address: 'btl2cap://020000000002:1003;ReceiveMTU=512;TransmitMTU=64' });
      const { payload } = await flow.event('events', 'connect');
      assert.deepEqual(payload, { address: DEVICE, psm: 0x1003, receiveMtu: 512, transmitMtu: 64 });
      for (const packet of ['a', '', [98, 99], { d: 1 }]) await flow.send('node', { payload: packet });
      const end = await server.call();
      assert.deepEqual(await packetsAt(end, 4), ['a', '', 'bc', '{"d":1}']);
      for (const packet of ['', 'x\ny']) end.write(packet);
      const msg = await flow.next('packets', (packet) => packet.payload.length > 0);
      assert.deepEqual(flow.payloads('packets'), [Buffer.alloc(0), Buffer.from('x\ny')]);
      assert.deepEqual([msg.address, msg._session.type], [DEVICE, 'bluetooth']);
    });

    for (const [oversize, sizes] of Object.entries({ error: [48], split: [48, 48, 4, 48], truncate: [48, 48] })) {
      it(`follows oversize: ${oversize}, and stays connected`, async () => {
        const server = await device();
        const flow = await start({ address: DEVICE, psm: '0x1003', transmitMtu: '48', oversize });
        const sent = flow.send('node', { payload: Buffer.alloc(100) });
        await (oversize === 'error' ? assert.rejects(sent, { code: 'EMSGSIZE' }) : sent);
        await flow.send('node', { payload: Buffer.alloc(48) });
        const packets = await packetsAt(await server.call(), sizes.length);
        assert.deepEqual(
          packets.map((packet) => packet.length),
          sizes,
        );
        assert.equal(flow.logs('warn').filter((text) => /last 52/.test(text)).length, Number(oversize === 'truncate'));
      });
    }

    for (const settings of [{ reliable: true }, { transport: 'le' }]) {
      it(`fails an empty packet aloud with ${JSON.stringify(settings)}`, async () => {
        const server = await device({ ...settings, port: 0x81 });
        const flow = await start({ ...settings, address: DEVICE, psm: 0x81 });
        await assert.rejects(flow.send('node', { payload: '' }), { code: 'ENOTSUP' });
        await flow.send('node', { payload: 'next' });
        assert.deepEqual(await packetsAt(await server.call(), 1), ['next']);
      });
    }

    it('fails the connection when the peer cannot receive transmitMtu', async () => {
      const server = await device({ receiveMtu: 100 });
      const flow = await start({ address: DEVICE, psm: 4099, transmitMtu: 101, autoConnect: false });
      await assert.rejects(flow.send('node', { action: 'connect' }), { code: 'EMSGSIZE', message: /up to 100/ });
      await (await server.call()).closed();
      assert.deepEqual(flow.messages('events'), []);
    });

    it('finds the PSM by UUID or name for each msg.address, says what is offered, and closes when idle', async () => {
      const one = await device({ uuid: 'feed', port: 0x1005 });
      const other = await device({ uuid: 'beef', address: OTHER });
      const flow = await start({ idleCloseMs: 50 });
      await flow.send('node', { address: DEVICE, uuid: 'feed', payload: 'one' });
      await flow.send('node', { address: OTHER, serviceName: 'dev', payload: 'other' });
      await (await one.call()).hears('one');
      await (await other.call()).hears('other');
      await (await one.call()).closed();
      const wrong = flow.send('node', { address: OTHER, uuid: 'feed', action: 'connect' });
      await assert.rejects(wrong, { code: 'ENOSERVICE', message: /beef on PSM 0x1003/ });
    });

    it('reconnects after a cut and a reset, and disconnects when told', async () => {
      const server = await device();
      const flow = await start({ address: DEVICE, psm: 0x1003 });
      await flow.event('events', 'connect');
      air.device(DEVICE).cut();
      assert.equal((await flow.event('events', 'disconnect')).payload.code, 'ETIMEDOUT');
      await flow.event('events', 'connect');
      await flow.send('node', { reset: true });
      const end = await server.call(2);
      await flow.send('node', { action: 'disconnect' });
      await end.closed();
    });

    it('pairs by its PIN when the link must be encrypted', async () => {
      const server = await device();
      air.device(DEVICE).pin = '0042';
      const flow = await start({ address: DEVICE, psm: 0x1003, security: 'encrypt' }, { node: { pin: '0042' } });
      await flow.send('node', { payload: 'secret' });
      const end = await server.call();
      await end.hears('secret');
      assert.equal(end.channel.encrypted, true);
    });

    it('limits what waits for a connection', async () => {
      const flow = await start({ address: DEVICE, psm: 0x1003, queueBytes: 4, queueMs: 20 });
      await assert.rejects(flow.send('node', { payload: 'large' }), { code: 'ENOBUFS' });
      await assert.rejects(flow.send('node', { payload: 'a' }), { code: 'ETIMEDOUT' });
      await assert.rejects(flow.send('node', { action: 'update', serviceName: 'x' }), /Only a listener/);
    });

    for (const [settings, message] of [
      [{ psm: '0x1002' }, /not a Classic PSM/],
      [{ transport: 'le', psm: '0x1003' }, /not an LE PSM/],
      [{ transport: 'le', address: DEVICE }, /give the PSM/],
      [{ receiveMtu: 47 }, /at least 48/],
      [{ address: 'btl2cap://020000000002:1003', psm: '0x1005' }, /remove one/],
    ]) {
      it(`refuses ${JSON.stringify(settings)}`, async () => {
        await assert.rejects((await start(settings)).send('node', { payload: 'a' }), { code: 'EINVAL', message });
      });
    }
  });

  describe('listening', () => {
    it('publishes a free PSM, answers a session alone, and writes to all without one', async () => {
      const flow = await listening({ mode: '', address: 'btl2cap://localhost:feed;name=Till' });
      assert.deepEqual(describeRecord(record()), { name: 'Till', uuids: [parseUuid('feed')], psm: 0x1001 });
      const [one, other] = [await call(DEVICE), await call(OTHER)];
      await flow.status('node', /2 connected/);
      one.write('mine');
      await flow.send('node', await flow.next('packets'));
      await flow.send('node', { payload: 'all' });
      assert.deepEqual([await packetsAt(one, 2), await packetsAt(other, 1)], [['mine', 'all'], ['all']]);
    });

    it('refuses a caller that cannot receive transmitMtu', async () => {
      const flow = await listening({ transmitMtu: 600 });
      const small = await call(DEVICE, { receiveMtu: 599 });
      small.write('unheard');
      assert.equal((await flow.event('events', 'refused')).payload.code, 'EMSGSIZE');
      await small.closed();
      assert.deepEqual(flow.messages('packets'), []);
    });

    it('tells the flow its LE PSM, and takes only callers with a key', async () => {
      air.bond(GATEWAY, DEVICE);
      air.device(GATEWAY).trust(OTHER);
      const flow = await listening({ transport: 'le', access: 'paired' });
      assert.deepEqual((await flow.event('events', 'listening')).payload, { psm: 0x80 });
      await assert.rejects(call(OTHER), { code: 'EAUTH' });
      (await call(DEVICE)).write('hello');
      assert.equal(String((await flow.next('packets')).payload), 'hello');
      await assert.rejects(flow.send('node', { action: 'update', serviceName: 'x' }), { code: 'ENOTSUP' });
    });

    it('updates its record, also while the adapter is off, and refuses a bad update whole', async () => {
      const flow = await listening();
      const update = (msg) => flow.send('node', { action: 'update', ...msg });
      await update({ payload: { name: 'New', attributes: { '0x0200': { type: 'uint8', value: 7 }, 513: 'gone' } } });
      assert.deepEqual([air.device(GATEWAY).records.length, String(record().get(513).value)], [1, 'gone']);
      for (const attributes of [{ 0: 1 }, { 1: [] }, { '0x0004': null }, { x: 1 }, { 600: 'x'.repeat(4096) }]) {
        await assert.rejects(update({ serviceName: 'Wrong', attributes }), { code: 'EINVAL' });
      }
      air.device(GATEWAY).setPowered(false);
      await flow.status('node', /no adapter/);
      await update({ attributes: { 513: null } });
      air.device(GATEWAY).setPowered(true);
      await flow.status('node', /listening/);
      assert.deepEqual(
        [describeRecord(record()).name, record().get(0x200), record().has(513)],
        ['New', { type: 'uint', size: 1, value: 7 }, false],
      );
    });

    it('makes a sendable attribute of any value, or says why not', () => {
      const read = (value) => {
        try {
          const element = changesIn({ attributes: { 512: value } }).get(512);
          return element === null || encodeElement(element).length > 0;
        } catch (error) {
          return error.code === 'EINVAL';
        }
      };
      const typed = fc.record({ type: fc.constantFrom('uint8', 'int16', 'uuid', 'url'), value: fc.jsonValue() });
      fc.assert(fc.property(fc.oneof(fc.jsonValue(), typed), read), { seed: 1 });
    });
  });
});
