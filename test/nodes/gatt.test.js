const assert = require('node:assert/strict');
const { BluetoothError } = require('../../dist/lib/core/errors');
const { parseUuid } = require('../../dist/lib/core/uuid');
const { startFlow } = require('../support/flow');
const { DEVICE, GATEWAY, OTHER, air, ...rig } = require('../support/serial-device');
const { until } = require('../support/until');

describe('bt-gatt', () => {
  let flow, peripheral, writes;

  const gatt = (id, properties) => ({
    ...{ id, type: 'bt-gatt', adapter: 'adapter', address: DEVICE, wires: [[`${id}.values`], [`${id}.events`]] },
    ...properties,
  });
  const start = async (...nodes) => (flow = await startFlow([rig.adapterNode(), ...nodes]));
  const ask = async (id, msg) => (await flow.send(id, msg), flow.next(`${id}.values`));
  const event = (id, name) => flow.event(`${id}.events`, name);
  const subscribers = () => peripheral.attribute('aa04').subscribers.size;
  const listener = (id, more) => gatt(id, { action: 'subscribe', characteristic: 'aa04', ...more });
  const quiet = () => assert.deepEqual([...flow.logs('error'), ...flow.logs('warn')], []);

  beforeEach(() => {
    writes = [];
    const onWrite = (value, { withResponse }) => writes.push([value.toString(), withResponse]);
    const refuse = () => {
      throw new BluetoothError('EACCES', 'refused');
    };
    const twin = (byte) => ({ uuid: 'cc01', properties: ['read'], value: Buffer.of(byte) });
    peripheral = air.device(DEVICE).advertise({
      services: [
        {
          uuid: 'aa00',
          characteristics: [
            { uuid: 'aa01', properties: ['read'], value: Buffer.from('one') },
            { uuid: 'aa02', properties: ['read', 'write', 'writeWithoutResponse'], onWrite },
            { uuid: 'aa03', properties: ['writeWithoutResponse'], onWrite },
            { uuid: 'aa04', properties: ['read', 'notify'] },
            { uuid: 'aa05', properties: ['read'], security: 'encrypt', value: Buffer.from('secret') },
            { uuid: 'aa06', properties: ['write'], onWrite: refuse },
            twin(1),
          ],
        },
        { uuid: 'bb00', characteristics: [twin(2), { uuid: 'bb01', properties: ['indicate'] }] },
      ],
    });
  });

  afterEach(rig.cleanUp);

  it('keeps a session from elsewhere on what it passes on, and on what a subscription gives', async () => {
    await start(gatt('node'));
    const _session = { type: 'tcp', id: 'abc' };
    assert.deepEqual((await ask('node', { characteristic: 'aa01', _session }))._session, _session);
    assert.equal((await ask('node', { characteristic: 'aa01' }))._session.type, 'bluetooth');
    await flow.send('node', { action: 'subscribe', characteristic: 'aa04', _session });
    peripheral.notify('aa04', Buffer.of(1));
    assert.deepEqual((await flow.next('node.values'))._session, _session);
  });

  it('reads by default, and passes the message on', async () => {
    await start(gatt('g', { address: '', characteristic: '0xAA01' }));
    const msg = await ask('g', { topic: 'kept', address: DEVICE.replaceAll(':', '-') });
    assert.deepEqual(
      [msg.payload, msg.topic, msg.address, msg.service, msg.characteristic, msg._session.type],
      [Buffer.from('one'), 'kept', DEVICE, parseUuid('aa00'), parseUuid('aa01'), 'bluetooth'],
    );
  });

  it('lists the services', async () => {
    await start(gatt('g'));
    const { payload } = await ask('g', { action: 'discover' });
    assert.deepEqual(payload[1], {
      uuid: parseUuid('bb00'),
      characteristics: [
        { uuid: parseUuid('cc01'), properties: ['read'], descriptors: [] },
        { uuid: parseUuid('bb01'), properties: ['indicate'], descriptors: [parseUuid('2902')] },
      ],
    });
  });

  it('tells twins apart by service, and ignores the service of another characteristic', async () => {
    await start(gatt('g'), gatt('next', { characteristic: 'aa01' }));
    const msg = await ask('g', { service: 'bb00', characteristic: 'cc01' });
    assert.deepEqual(msg.payload, Buffer.of(2));
    assert.equal(String((await ask('next', msg)).payload), 'one');
  });

  it('writes in the way that suits the characteristic, or as it is told', async () => {
    await start(gatt('g', { action: 'write' }), gatt('fast', { action: 'write', withResponse: false }));
    await flow.send('g', { characteristic: 'aa02', payload: 'a' });
    await flow.send('g', { characteristic: 'aa03', payload: [98] });
    await flow.send('g', { characteristic: 'aa02', payload: 'c', withResponse: 'false' });
    await flow.send('fast', { characteristic: 'aa02', payload: 'd', withResponse: true });
    assert.deepEqual(writes, [
      ['a', true],
      ['b', false],
      ['c', false],
      ['d', false],
    ]);
  });

  it('writes a long value, and keeps messages in order from before it has connected', async () => {
    await start(gatt('g', { characteristic: 'aa02' }));
    const values = ['1', '2', '3', 'x'.repeat(512)];
    await Promise.all([...values.map((payload) => flow.send('g', { action: 'write', payload })), flow.send('g')]);
    assert.deepEqual(
      writes.map(([value]) => value),
      values,
    );
    await until(() => flow.payloads('g.values').length === 5);
    assert.equal(String(flow.payloads('g.values')[4]), values[3]);
  });

  for (const [msg, code, message] of [
    [{}, 'EINVAL', /which characteristic/],
    [{ action: 'dance' }, 'EINVAL', /msg.action/],
    [{ characteristic: 'cc01' }, 'EINVAL', /one of aa00, bb00/],
    [{ characteristic: 'dd01' }, 'ENOSERVICE', /choose from aa01, aa02/],
    [{ characteristic: 'aa01', service: 'dd00' }, 'ENOSERVICE', /choose from aa00, bb00/],
    [{ characteristic: 'aa03' }, 'ENOTSUP', /offers writeWithoutResponse/],
    [{ characteristic: 'aa05' }, 'EAUTH', /security/],
    [{ characteristic: 'aa01', action: 'subscribe' }, 'ENOTSUP', /offers read/],
    [{ characteristic: 'aa02', action: 'write' }, 'EINVAL', /payload/],
    [{ characteristic: 'aa02', action: 'write', payload: Buffer.alloc(513) }, 'EMSGSIZE', /512/],
    [{ characteristic: 'aa03', action: 'write', payload: Buffer.alloc(21) }, 'EMSGSIZE', /20/],
    [{ characteristic: 'aa03', action: 'write', payload: 'a', withResponse: true }, 'ENOTSUP', /with a response/],
    [{ characteristic: 'aa06', action: 'write', payload: 'a' }, 'EACCES', /refused/],
  ]) {
    it(`fails with ${code} and ${message}, and goes on`, async () => {
      await start(gatt('g'));
      await assert.rejects(flow.send('g', { ...msg }), { code, message });
      assert.equal(String((await ask('g', { characteristic: 'aa01' })).payload), 'one');
      assert.deepEqual(writes, []);
    });
  }

  it('takes an identifier for an address', async () => {
    await start(gatt('g', { address: '0A1B2C3D-0000-4000-8000-00112233AABB', characteristic: 'aa01' }));
    await assert.rejects(flow.send('g'), { code: 'EHOSTDOWN', message: /^0a1b2c3d00004000800000112233aabb/ });
  });

  it('connects with security, and never shares a connection that has less', async () => {
    await start(gatt('g', { characteristic: 'aa05', security: 'encrypt' }), gatt('m', { security: 'mitm' }));
    await assert.rejects(flow.send('g'), { code: 'EAUTH' });
    air.bond(GATEWAY, DEVICE);
    assert.equal(String((await ask('g')).payload), 'secret');
    await assert.rejects(flow.send('m', { action: 'discover' }), { code: 'EAUTH', message: /less security/ });
  });

  it('shares one connection and one subscription, until the last node leaves', async () => {
    await start(listener('a', { idleCloseMs: 0 }), listener('b', { idleCloseMs: 0 }));
    await Promise.all([event('a', 'subscribed'), event('b', 'subscribed')]);
    assert.deepEqual([peripheral.connections.size, subscribers()], [1, 1]);
    peripheral.notify('aa04', Buffer.of(1));
    await flow.send('a', { action: 'unsubscribe' });
    await event('a', 'unsubscribed');
    peripheral.notify('aa04', Buffer.of(2));
    await flow.next('b.values', ({ payload }) => payload[0] === 2);
    assert.deepEqual(flow.payloads('a.values'), [Buffer.of(1)]);
    await flow.send('b', { action: 'unsubscribe' });
    assert.equal(subscribers(), 0);
    await until(() => peripheral.connections.size === 0);
  });

  it("shows a subscription again at its next value, after a message's failure", async () => {
    await start(listener('g'));
    await event('g', 'subscribed');
    await assert.rejects(flow.send('g', { characteristic: 'no UUID' }), { code: 'EINVAL' });
    await flow.status('g', /^invalid value$/);
    peripheral.notify('aa04', Buffer.of(1));
    await flow.status('g', /^subscribed$/);
  });

  it('subscribes once however often it is told, with the properties of the last message', async () => {
    await start(gatt('g'));
    for (const topic of ['old', 'new']) await flow.send('g', { action: 'subscribe', characteristic: 'bb01', topic });
    for (const byte of [1, 2]) peripheral.notify('bb01', Buffer.of(byte));
    await flow.next('g.values', ({ payload }) => payload[0] === 2);
    const messages = flow.messages('g.values');
    assert.deepEqual(
      messages.map(({ topic, action }) => [topic, action]),
      [
        ['new', undefined],
        ['new', undefined],
      ],
    );
    assert.notEqual(messages[0]._msgid, messages[1]._msgid);
  });

  for (const [name, lose, mend = () => undefined] of [
    ['a cut', () => air.device(DEVICE).cut()],
    ['a hang-up', () => peripheral.hangUp()],
    ['a time out of range', () => air.device(DEVICE).setInRange(false), () => air.device(DEVICE).setInRange(true)],
    ['a power cycle', () => air.device(GATEWAY).setPowered(false), () => air.device(GATEWAY).setPowered(true)],
  ]) {
    it(`subscribes again after ${name}`, async () => {
      await start(listener('g'));
      await event('g', 'subscribed');
      lose();
      assert.match((await event('g', 'disconnect')).payload.code, /ETIMEDOUT|ECONNRESET/);
      mend();
      await event('g', 'subscribed');
      peripheral.notify('aa04', Buffer.of(7));
      assert.deepEqual((await flow.next('g.values')).payload, Buffer.of(7));
      assert.deepEqual(flow.logs('error'), []);
    });
  }

  it('waits for a sleeping device without an error', async () => {
    peripheral.asleep = true;
    await start(listener('g'), gatt('told'));
    await flow.send('told', { action: 'subscribe', characteristic: 'aa04' });
    assert.equal((await event('g', 'unreachable')).payload.code, 'EHOSTDOWN');
    await flow.status('g', /waiting/);
    peripheral.asleep = false;
    await Promise.all([event('g', 'subscribed'), event('told', 'subscribed')]);
    await flow.status('g', /subscribed/);
    quiet();
  });

  it('reports a subscription that the device cannot give', async () => {
    await start(listener('g', { characteristic: 'dd01' }));
    await flow.status('g', /service not found/);
    assert.match(flow.logs('error').join(), /no characteristic dd01/);
  });

  it('fails each of two subscriptions that are asked for at once and cannot be given', async () => {
    await start(gatt('g'));
    const subscribe = () => flow.send('g', { action: 'subscribe', characteristic: 'dd01' });
    await Promise.all([subscribe(), subscribe()].map((asked) => assert.rejects(asked, { code: 'ENOSERVICE' })));
  });

  it("fails a message that joins the node's own failing subscription, which goes on trying", async () => {
    await start(listener('g', { characteristic: 'dd01' }));
    await flow.status('g', /service not found/);
    await assert.rejects(flow.send('g', {}), { code: 'ENOSERVICE' });
    await flow.send('g', { action: 'unsubscribe' });
    assert.equal((await event('g', 'unsubscribed')).payload.characteristic, parseUuid('dd01'));
  });

  it('closes when idle, and connects again for the next message', async () => {
    await start(gatt('g', { characteristic: 'aa01', idleCloseMs: 10 }));
    const first = await ask('g');
    assert.equal((await event('g', 'disconnect')).payload.code, undefined);
    await until(() => peripheral.connections.size === 0);
    assert.notEqual((await ask('g'))._session.id, first._session.id);
  });

  for (const [action, shown] of [
    ['subscribe', /^subscribed$/],
    ['read', /^connected$/],
  ]) {
    it(`shows what remains of a ${action} when another of its devices disconnects`, async () => {
      const characteristics = [{ uuid: 'aa01', properties: ['read'], value: Buffer.of(1) }];
      const other = air.device(OTHER).advertise({ services: [{ uuid: 'aa00', characteristics }] });
      await start(gatt('g', { address: '' }));
      await flow.send('g', { address: DEVICE, action, characteristic: 'aa04' });
      await flow.send('g', { address: OTHER, characteristic: 'aa01' });
      other.hangUp();
      assert.equal((await event('g', 'disconnect')).address, OTHER);
      await flow.status('g', shown);
      assert.equal(peripheral.connections.size, 1);
    });
  }

  it('fails what is waiting when it is stopped, and leaves nothing open', async () => {
    await start(listener('g'), gatt('r', { characteristic: 'aa01' }));
    await event('g', 'subscribed');
    peripheral.stalled = true;
    const failed = assert.rejects(flow.send('r'), { code: 'ECANCELED' });
    await event('r', 'connect');
    await flow.redeploy([rig.adapterNode()]);
    await failed;
    assert.deepEqual([peripheral.connections.size, subscribers()], [0, 0]);
  });

  it("finds, reads and hears the simulator's sample sensor", async () => {
    await start(
      { id: 'porch', type: 'bt-adapter', backend: 'simulator', device: OTHER, alias: 'Porch', peripheral: 'sensor' },
      {
        id: 'scan',
        type: 'bt-scan',
        adapter: 'adapter',
        transport: 'le',
        continuous: true,
        uuids: '181a',
        wires: [['seen']],
      },
      listener('g', { address: OTHER, characteristic: '2a6e' }),
      gatt('battery', { address: OTHER, characteristic: '2a19' }),
    );
    const { payload } = await flow.next('seen');
    assert.deepEqual([payload.address, payload.name, payload.transport], [OTHER, 'Porch', 'le']);
    assert.deepEqual((await ask('battery')).payload, Buffer.of(87));
    assert.ok(Math.abs((await flow.next('g.values')).payload.readInt16LE() - 2100) <= 100);
    quiet();
  });
});
