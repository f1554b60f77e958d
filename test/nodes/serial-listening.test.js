const assert = require('node:assert/strict');
const { describeRecord } = require('../../dist/lib/sdp/record');
const { startFlow } = require('../support/flow');
const { air, callGateway, cleanUp, DEVICE, GATEWAY, OTHER, serialFlow } = require('../support/serial-device');

async function listening(link, more = []) {
  const [adapter, ...nodes] = serialFlow({ mode: 'listen', address: '', access: 'anyone', ...link });
  const flow = await startFlow([{ ...adapter, discoverable: link?.access !== undefined }, ...nodes, ...more]);
  await flow.status('in', /listening/);
  return flow;
}

describe('a serial listener', () => {
  afterEach(cleanUp);

  it('publishes its record, and says that strangers need the adapter to be discoverable', async () => {
    const flow = await listening({ mode: '', address: 'btspp://localhost:feed;name=Till', channel: '6' });
    const { name, uuids, channel } = describeRecord(air.device(GATEWAY).records[0]);
    assert.deepEqual([name, uuids.map((uuid) => uuid.slice(4, 8)), channel], ['Till', ['feed', '1101'], 6]);
    assert.match(flow.logs('info')[0], /discoverable/);
    await flow.stop();
    assert.equal(air.device(GATEWAY).info.discoverable, false);
  });

  it('frames each caller apart, answers a session alone, and writes to all without one', async () => {
    const flow = await listening();
    const [one, other] = [await callGateway(DEVICE), await callGateway(OTHER)];
    await flow.status('in', /2 connected/);
    one.write('fir');
    other.write('second\n');
    const { _session, address, payload } = await flow.next('frames');
    assert.deepEqual([address, payload], [OTHER, 'second']);
    one.write('st\n');
    assert.equal((await flow.next('frames')).payload, 'first');
    await flow.send('out', { _session, payload: 'you ' });
    await flow.send('out', { payload: 'all ' });
    await flow.send('out', { _session: { type: 'bluetooth', id: 'another.link' }, payload: 'too' });
    await Promise.all([one.hears('all too'), other.hears('you all too')]);
    await assert.rejects(flow.send('ask', { payload: '?' }), { code: 'EINVAL' });
  });

  it('does not give the answer for a caller who has left to the others, even after a deploy', async () => {
    const flow = await listening();
    const [one, other] = [await callGateway(DEVICE), await callGateway(OTHER)];
    const { _session } = await flow.next('events', (msg) => msg.address === DEVICE);
    await flow.send('out', { _session, action: 'disconnect' });
    await one.closed();
    await assert.rejects(flow.send('out', { _session, payload: 'secret' }), { code: 'ECONNRESET' });
    await flow.send('out', { payload: 'public' });
    await other.hears('public');
    await flow.redeploy();
    await assert.rejects(flow.send('out', { _session, payload: 'secret' }), { code: 'ECONNRESET' });
  });

  it('keeps a write for the first caller, and fails it aloud if none comes', async () => {
    const flow = await listening({ queueMs: 200, onConnect: 'welcome ', onConnectWaitMs: 0 });
    await assert.rejects(flow.send('out', { payload: 'lost' }), { code: 'ETIMEDOUT', message: /No caller/ });
    const kept = flow.send('out', { payload: 'kept' });
    await (await callGateway(DEVICE)).hears('welcome kept');
    await kept;
  });

  it('is shared by two links with the same rules, and refuses its channel to one with others', async () => {
    const link = (id, access) => [
      { id: `${id} link`, type: 'bt-spp-link', adapter: 'adapter', mode: 'listen', channel: 5, access },
      { id: `${id} in`, type: 'bt-spp-in', link: `${id} link`, wires: [[id]] },
    ];
    const flow = await listening({ channel: 5 }, [...link('twin', 'anyone'), ...link('rival', 'trusted')]);
    await flow.status('rival in', /in use/);
    (await callGateway(DEVICE)).write('both\n');
    assert.deepEqual([(await flow.next('frames')).payload, (await flow.next('twin')).payload], ['both', 'both']);
    assert.equal(air.device(GATEWAY).records.length, 1);
  });

  const callers = {
    stranger: () => {},
    paired: () => air.bond(GATEWAY, DEVICE),
    trusted: () => (air.bond(GATEWAY, DEVICE), air.device(GATEWAY).trust(DEVICE)),
  };
  for (const [link, admitted] of [
    [{ access: '' }, ['paired', 'trusted']],
    [{ access: 'trusted' }, ['trusted']],
    [{ access: 'anyone' }, ['stranger', 'paired', 'trusted']],
    [{ access: 'anyone', allow: `${OTHER}, 02:00:00:00:00:09` }, []],
    [{ access: 'paired', allow: ['020000000002'] }, ['paired', 'trusted']],
    [{ access: 'anyone', address: 'btspp://localhost:1101;authorize=true' }, ['trusted']],
  ]) {
    it(`with ${JSON.stringify(link)} admits [${admitted}] and takes no byte from others`, async () => {
      const flow = await listening(link);
      for (const [kind, become] of Object.entries(callers)) {
        become();
        const end = await callGateway(DEVICE).catch((error) => assert.equal(error.code, 'EAUTH'));
        if (!end) continue;
        end.channel.end(Buffer.from(`${kind}\n`));
        await flow.event('events', admitted.includes(kind) ? 'disconnect' : 'refused');
        await end.closed();
      }
      assert.deepEqual(flow.payloads('frames'), admitted);
    });
  }

  it('with security: encrypt, turns away a caller that has no key', async () => {
    const flow = await listening({ security: 'encrypt' });
    await assert.rejects(callGateway(DEVICE), { code: 'EAUTH' });
    air.bond(GATEWAY, OTHER);
    await callGateway(OTHER);
    assert.equal((await flow.next('events')).address, OTHER);
  });
});
