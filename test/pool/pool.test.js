const assert = require('node:assert/strict');
const { Backoff } = require('../../dist/lib/pool/backoff');
const { DialLink } = require('../../dist/lib/pool/dial-link');
const { MAX_WAITING } = require('../../dist/lib/pool/outbox');
const { serialRoute } = require('../../dist/lib/pool/serial');
const { air, cleanUp, DEVICE, GATEWAY, open, OTHER, serialDevice } = require('../support/serial-device');
const { until } = require('../support/until');

const OPTIONS = {
  framing: { framing: 'raw', maxFrame: 1024 },
  ...{ setUp: [], setUpWaitMs: () => 0, chunkSize: 0, chunkDelayMs: 0, watchdogMs: 0 },
  ...{ queueBytes: 1 << 23, queueMs: 30_000, stallMs: 30_000 },
};

describe('the pool', () => {
  const links = [];

  function dial(adapter, address, { options, security = 'none' } = {}) {
    const heard = [];
    const events = new Proxy({}, { get: (_, name) => (detail) => heard.push({ name, detail }) });
    links.push(new DialLink(adapter, serialRoute(address, { security }), true, { ...OPTIONS, ...options }, events));
    return { link: links.at(-1), event: (name) => until(() => heard.find((entry) => entry.name === name)) };
  }

  afterEach(async () => {
    await Promise.all(links.splice(0).map((link) => link.close()));
    await cleanUp();
  });

  it('backs off from 0.5 s to 15 s, with jitter', () => {
    const runs = Array.from({ length: 50 }, () => new Backoff()).map((run) =>
      Array.from({ length: 9 }, () => run.next()),
    );
    for (const run of runs) {
      assert.ok(run[0] >= 500 && run[0] <= 750 && run[1] >= 1000, String(run));
      assert.ok(run[8] >= 10_000 && run[8] <= 15_000, String(run));
    }
    assert.ok(new Set(runs.map(([first]) => first)).size > 40);
  });

  it('dials one device at a time for each adapter', async () => {
    await Promise.all([serialDevice(), serialDevice({ address: OTHER })]);
    const adapter = open(GATEWAY);
    const connect = adapter.connect.bind(adapter);
    const dialled = [];
    adapter.connect = async (options, signal) => {
      dialled.push(options.address);
      await new Promise((resolve) => setTimeout(resolve, 10));
      return connect(options, signal);
    };
    await Promise.all([dial(adapter, DEVICE).event('connect'), dial(adapter, OTHER).event('connect')]);
    assert.deepEqual(dialled, [DEVICE, DEVICE, OTHER, OTHER]);
  });

  it('does not let a link that wants encryption onto a plain connection', async () => {
    const device = await serialDevice();
    const adapter = open(GATEWAY);
    await dial(adapter, DEVICE).event('connect');
    const strict = dial(adapter, DEVICE, { security: 'encrypt' });
    assert.equal((await strict.event('error')).detail.code, 'EAUTH');
    air.bond(GATEWAY, DEVICE);
    await strict.event('connect');
    assert.equal(device.calls.length, 1);
  });

  it('gives up on a peer that takes no more bytes', async () => {
    await serialDevice({ read: false });
    const { link } = dial(open(GATEWAY), DEVICE, { options: { stallMs: 50 } });
    await assert.rejects(link.write(Buffer.alloc(1 << 22), {}), { code: 'ECONNRESET', message: /taken no data/ });
  });

  it('limits the number of waiting writes, however small', async () => {
    const { link } = dial(open(GATEWAY), DEVICE);
    for (let i = 0; i < MAX_WAITING; i++) link.write(Buffer.alloc(0), {}).catch(() => {});
    await assert.rejects(link.write(Buffer.alloc(0), {}), { code: 'ENOBUFS' });
  });
});
