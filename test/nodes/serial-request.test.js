const assert = require('node:assert/strict');
const { startFlow } = require('../support/flow');
const { air, cleanUp, DEVICE, serialDevice, serialFlow } = require('../support/serial-device');
const { until } = require('../support/until');

const OBD = { framing: 'delimiter', delimiter: '>', append: '\\r' };

const answerTo = (command) => `${command}\rre ${command}\r\r>`;

/** Echoes each command and answers it after `delays[command]`, or never if that is null. Notes any interruption. */
async function obdReader(delays = {}) {
  const reader = { commands: [], interrupted: 0 };
  let busy = false;
  const onCall = (end) =>
    end.channel.on('data', (chunk) => {
      for (const command of chunk.toString().split('\r').slice(0, -1)) {
        reader.commands.push(command);
        if (busy) reader.interrupted++;
        if (delays[command] === null) continue;
        busy = true;
        setTimeout(() => {
          busy = false;
          if (end.channel.writable) end.write(answerTo(command));
        }, delays[command] ?? 5);
      }
    });
  return Object.assign(reader, await serialDevice({ onCall }));
}

const ask = async (flow, payload, more) => {
  await flow.send('ask', { payload, ...more });
  return (await flow.next('replies')).payload.trim();
};

describe('bt-spp-request', () => {
  afterEach(cleanUp);

  it('sets an OBD reader up after each connection, and keeps those answers from the requests', async () => {
    const reader = await obdReader({ ATZ: 80 });
    const flow = await startFlow(serialFlow({ ...OBD, onConnect: 'ATZ\r\n\r\nATSP0' }, { stripEcho: true }));
    assert.equal(await ask(flow, '010C'), 're 010C');
    air.device(DEVICE).cut();
    await flow.event('events', 'disconnect');
    assert.equal(await ask(flow, '010D'), 're 010D');
    assert.deepEqual(reader.commands, ['ATZ', 'ATSP0', '010C', 'ATZ', 'ATSP0', '010D']);
    assert.equal(reader.interrupted, 0);
  });

  it('asks one thing at a time, also through two links, and passes each msg on', async () => {
    const reader = await obdReader();
    const flow = await startFlow([
      ...serialFlow(OBD, { stripEcho: true }),
      { id: 'link2', type: 'bt-spp-link', adapter: 'adapter', address: DEVICE, ...OBD },
      { id: 'ask2', type: 'bt-spp-request', link: 'link2', stripEcho: true, wires: [['replies']] },
    ]);
    const topics = ['a', 'b', 'c', 'd', 'e', 'f'];
    await Promise.all(topics.map((topic, i) => flow.send(i % 2 ? 'ask' : 'ask2', { topic, payload: topic })));
    await until(() => flow.messages('replies').length === 6);
    for (const { topic, payload, address } of flow.messages('replies')) {
      assert.deepEqual([payload, address], [`re ${topic}\r\r`, DEVICE]);
    }
    assert.equal(reader.interrupted, 0);
  });

  it('times out, and does not hand the late reply to the next request', async () => {
    const reader = await obdReader({ slow: null });
    const flow = await startFlow(serialFlow(OBD));
    const end = await reader.call();
    await flow.status('ask', /^connected/);
    const late = assert.rejects(flow.send('ask', { payload: 'slow', timeout: '40' }), { code: 'ETIMEDOUT' });
    const [quick] = await Promise.all([ask(flow, 'quick'), late.then(() => end.write(answerTo('slow')))]);
    assert.equal(quick, 'quick\rre quick');
    assert.equal((await flow.next('frames')).payload, 'slow\rre slow\r\r');
  });

  it('knows a reply that is later than lateMs by its echo', async () => {
    const reader = await obdReader({ slow: null, next: null });
    const flow = await startFlow(serialFlow(OBD, { stripEcho: true, lateMs: 10 }));
    const end = await reader.call();
    await flow.status('ask', /^connected/);
    await assert.rejects(flow.send('ask', { payload: 'slow', timeout: 20 }), { code: 'ETIMEDOUT' });
    const next = ask(flow, 'next');
    await until(() => reader.commands.includes('next'));
    for (const command of ['slow', 'next']) end.write(answerTo(command));
    assert.equal(await next, 're next');
  });

  it('does not hand on a late reply that had begun, however late it ends', async () => {
    const device = await serialDevice();
    const flow = await startFlow(serialFlow({}, { lateMs: 0 }));
    const end = await device.call();
    await flow.status('ask', /^connected/);
    end.channel.once('data', () => end.write('first ha'));
    await assert.rejects(flow.send('ask', { payload: 'a', timeout: 200 }), { code: 'ETIMEDOUT' });
    end.channel.once('data', () => end.write('lf\nsecond\n'));
    assert.equal(await ask(flow, 'b'), 'second');
  });

  it('goes on after a request that is never answered', async () => {
    await obdReader({ lost: null });
    const flow = await startFlow(serialFlow(OBD, { stripEcho: true, lateMs: 50 }));
    await flow.status('ask', /^connected/);
    await assert.rejects(flow.send('ask', { payload: 'lost', timeout: 20 }), { code: 'ETIMEDOUT' });
    assert.equal(await ask(flow, 'next'), 're next');
  });

  it('skips an echoed line and blank lines, but not a reply that begins like the command', async () => {
    await serialDevice({ onCall: (end) => end.channel.on('data', () => end.write('A\r\n\r\nACK\r\n')) });
    const flow = await startFlow(serialFlow({ append: '\\r\\n' }, { stripEcho: 'true' }));
    assert.equal(await ask(flow, 'A'), 'ACK');
  });

  it('takes a reply that comes with the hang-up, and fails a request that the link dies under', async () => {
    const device = await serialDevice();
    const flow = await startFlow(serialFlow());
    const first = await device.call();
    first.channel.once('data', () => first.channel.end(Buffer.from('bye\n')));
    assert.equal(await ask(flow, 'quit'), 'bye');
    (await device.call(1)).channel.once('data', () => air.device(DEVICE).cut());
    await assert.rejects(flow.send('ask', { payload: 'x' }), { code: 'ECONNRESET' });
  });

  it('waits no longer than its timeout for a device that is off', async () => {
    const flow = await startFlow(serialFlow({}, { timeoutMs: 30 }));
    await assert.rejects(flow.send('ask', { payload: 'x' }), { code: 'ETIMEDOUT', message: /30 ms for a connection/ });
    await assert.rejects(flow.send('ask', { payload: 'x', timeout: 'soon' }), { code: 'EINVAL' });
  });
});
