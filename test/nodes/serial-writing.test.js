const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const { startFlow } = require('../support/flow');
const { air, cleanUp, DEVICE, OTHER, serialDevice, serialFlow } = require('../support/serial-device');
const { until } = require('../support/until');

const MIB = 1024 * 1024;
const failure = (promise) => promise.then(assert.fail, (error) => error);

describe('writing to a serial link', () => {
  afterEach(cleanUp);

  it('writes each kind of payload, with append', async () => {
    const device = await serialDevice();
    const flow = await startFlow(serialFlow({ append: '\\r\\n' }));
    for (const payload of ['é', Buffer.from('b'), 12.5, [0x41, 0x42], { a: 1 }]) await flow.send('out', { payload });
    await (await device.call()).hears('é\r\nb\r\n12.5\r\nAB\r\n{"a":1}\r\n');
  });

  it('refuses what it cannot write, with a code that reaches Catch nodes', async () => {
    await serialDevice();
    const flow = await startFlow(serialFlow());
    await assert.rejects(flow.send('out', { topic: 'mine' }), { code: 'EINVAL' });
    const { error, topic } = await flow.next('errors');
    assert.deepEqual([error.code, topic], ['EINVAL', 'mine']);
    await assert.rejects(flow.send('out', { action: 'dance', payload: 'x' }), /msg.action: "dance"/);
  });

  it('holds writes for a device that is off, and follows it to another channel, in order', async () => {
    const flow = await startFlow(serialFlow({ onConnect: 'hello ' }, null));
    await flow.status('out', /unreachable/);
    assert.equal((await flow.next('errors')).error.code, 'EHOSTDOWN');
    const early = ['1', '2', '3'].map((payload) => flow.send('out', { payload }));
    const first = await serialDevice({ channel: 3 });
    await (await first.call()).hears('hello 123');
    await Promise.all(early);

    await first.off();
    await flow.event('events', 'disconnect');
    const later = ['4', '5'].map((payload) => flow.send('out', { payload }));
    const second = await serialDevice({ channel: 7 });
    await (await second.call()).hears('hello 45');
    await Promise.all(later);
    assert.equal((await flow.event('events', 'connect')).payload.channel, 7);
  });

  it('fails a write aloud after queueMs, and never sends it', async () => {
    const flow = await startFlow(serialFlow({ queueMs: 30 }));
    await assert.rejects(flow.send('out', { payload: 'stale' }), { code: 'ETIMEDOUT', message: /does not answer/ });
    const end = await (await serialDevice()).call();
    await flow.send('out', { payload: 'fresh' });
    await end.hears('fresh');
  });

  it('fails the write that would pass queueBytes, and keeps those before it', async () => {
    const flow = await startFlow(serialFlow({ queueBytes: 5 }));
    const kept = flow.send('out', { payload: '1234' });
    await assert.rejects(flow.send('out', { payload: '56' }), { code: 'ENOBUFS' });
    await (await (await serialDevice()).call()).hears('1234');
    await kept;
  });

  it('fails a write that a cut interrupts, never repeats it, and sends the next one', async () => {
    const device = await serialDevice({ read: false });
    const flow = await startFlow(serialFlow());
    const first = await device.call();
    await flow.status('out', /^connected/);
    const interrupted = failure(flow.send('out', { payload: Buffer.alloc(4 * MIB) }));
    const next = flow.send('out', { payload: 'next' });
    await until(() => first.channel.read(1));
    air.device(DEVICE).cut();
    assert.equal((await interrupted).code, 'ECONNRESET');
    await next;
    const second = await device.call(1);
    second.read();
    await second.hears('next');
  });

  for (const [how, close] of [
    ['a disconnect', (flow) => flow.send('out', { action: 'disconnect' })],
    ['a deploy', (flow) => flow.stop()],
  ]) {
    it(`gives a slow printer its last bytes before ${how} closes the link`, async () => {
      const device = await serialDevice({ read: false });
      const flow = await startFlow(serialFlow());
      const end = await device.call();
      await flow.status('out', /^connected/);
      const job = randomBytes(MIB);
      const written = flow.send('out', { payload: job });
      await until(() => end.channel.read(0) || end.channel.readableLength > 0);
      const closed = close(flow);
      setTimeout(end.read, 100);
      await Promise.all([written, closed, end.closed()]);
      assert.ok(end.bytes().equals(job));
    });
  }

  it('ends a deploy when the device takes nothing, and says what was not sent', async () => {
    const device = await serialDevice({ read: false });
    const flow = await startFlow(serialFlow());
    await device.call();
    await flow.status('out', /^connected/);
    const stuck = failure(flow.send('out', { payload: Buffer.alloc(4 * MIB) }));
    const queued = failure(flow.send('out', { payload: 'queued' }));
    await flow.redeploy();
    assert.match((await stuck).message, /cut short/);
    assert.equal((await queued).code, 'ECANCELED');
  });

  it('paces chunks, also from one write to the next', async () => {
    const arrivals = [];
    const onCall = (end) => end.channel.on('data', (chunk) => arrivals.push([chunk.toString(), performance.now()]));
    await serialDevice({ onCall });
    const flow = await startFlow(serialFlow({ chunkSize: 4, chunkDelayMs: 60 }));
    const start = performance.now();
    await Promise.all([flow.send('out', { payload: 'abcdef' }), flow.send('out', { payload: 'gh' })]);
    await until(() => arrivals.length === 3);
    assert.deepEqual(
      arrivals.map(([text]) => text),
      ['abcd', 'ef', 'gh'],
    );
    assert.ok(arrivals[2][1] - start >= 120);
  });

  it('stays closed after a disconnect until it is asked, or written to', async () => {
    const device = await serialDevice();
    const flow = await startFlow(serialFlow({ autoConnect: 'false' }));
    await flow.status('out', /idle/);
    assert.equal(device.calls.length, 0);
    await flow.send('out', { action: 'connect', payload: 'not sent' });
    const steps = [{ payload: 'a' }, { action: 'disconnect' }, { payload: 'b' }, { action: 'disconnect' }];
    await Promise.all(steps.map((msg) => flow.send('out', msg)));
    await flow.status('out', /disconnected/);
    await device.calls[1].closed();
    assert.deepEqual(
      device.calls.map((end) => end.text()),
      ['a', 'b'],
    );
    await Promise.all(
      [{ action: 'connect' }, { action: 'disconnect' }].map((msg) => flow.send('out', msg).catch(() => {})),
    );
    await Promise.all([{ action: 'disconnect' }, { action: 'connect' }].map((msg) => flow.send('out', msg)));
    await flow.status('out', /^connected/);
  });

  it('fails a connect with the reason', async () => {
    await serialDevice({ name: 'GPS' });
    const flow = await startFlow(serialFlow({ autoConnect: false, serviceName: 'Printer' }));
    await assert.rejects(flow.send('out', { action: 'connect' }), { code: 'ENOSERVICE', message: /GPS/ });
  });

  it('drops the queue aloud on a reset, and reconnects', async () => {
    const flow = await startFlow(serialFlow());
    const dropped = failure(flow.send('out', { payload: 'dropped' }));
    await flow.send('out', { reset: true });
    assert.equal((await dropped).code, 'ECANCELED');
    const device = await serialDevice();
    await flow.status('out', /^connected/);
    await flow.send('out', { reset: true });
    await flow.send('out', { payload: 'after' });
    await (await device.call(1)).hears('after');
    assert.equal(device.calls[0].text(), '');
  });

  it('calls each msg.address when the link has none, and hangs up when idle', async () => {
    const [one, other] = [await serialDevice(), await serialDevice({ address: OTHER, channel: 9, name: '' })];
    const flow = await startFlow(serialFlow({ address: '', idleCloseMs: 300 }));
    await assert.rejects(flow.send('out', { payload: 'x' }), { code: 'EINVAL', message: /msg.address/ });
    await flow.send('out', { address: '020000000002', payload: 'one' });
    await flow.send('out', { address: 'btspp://020000000003:9', payload: 'other' });
    (await other.call()).write('hi\n');
    await flow.send('out', { ...(await flow.next('frames')), payload: '!' });
    await Promise.all([one.calls[0].closed(), other.calls[0].closed()]);
    assert.deepEqual([one.calls[0].text(), other.calls[0].text()], ['one', 'other!']);
    await flow.status('out', /idle/);
  });

  it('hangs up on no other device for a session that has ended', async () => {
    const [one, other] = [await serialDevice(), await serialDevice({ address: OTHER })];
    const flow = await startFlow(serialFlow({ address: '' }));
    for (const address of [DEVICE, OTHER]) await flow.send('out', { address, action: 'connect' });
    const { _session } = await flow.event('events', 'connect');
    await flow.send('out', { _session, action: 'disconnect' });
    await (await one.call()).closed();
    for (const command of [{ action: 'disconnect' }, { reset: true }]) await flow.send('out', { _session, ...command });
    await flow.send('out', { address: OTHER, payload: 'still here' });
    await other.calls[0].hears('still here');
    await flow.send('out', { _session: { type: 'bluetooth', id: 'elsewhere.1' }, action: 'disconnect' });
    await other.calls[0].closed();
  });

  it("ignores another link's session and address, so that one device can be wired to another", async () => {
    const [source, sink] = [await serialDevice(), await serialDevice({ address: OTHER })];
    await startFlow([
      ...serialFlow().filter(({ id }) => ['adapter', 'link'].includes(id)),
      { id: 'sink', type: 'bt-spp-link', adapter: 'adapter', address: OTHER },
      { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['out']] },
      { id: 'out', type: 'bt-spp-out', link: 'sink' },
    ]);
    (await source.call()).write('across\n');
    await (await sink.call()).hears('across');
  });
});
