// The serial nodes in a Node-RED runtime without root, on hci0, against Python peers on the other adapters.
const assert = require('node:assert/strict');
const crypto = require('node:crypto');
const fs = require('node:fs/promises');
const { LOCAL, PEERS, addressOf } = require('./support/addresses');
const { answering, cut, inRange, outOfRange, pace } = require('./support/air');
const { Devices } = require('./support/devices');
const { readRecords } = require('./support/sdptool');
const { resetStack, setLegacy, startBluetoothd, stopBluetoothd } = require('./support/stack');
const { NOBODY, dropRoot, regainRoot } = require('./support/user');
const { startFlow, stopFlow } = require('../support/flow');

const SERIAL = '00001101-0000-1000-8000-00805f9b34fb';
const VENDOR = '5c0ffee0-1234-4abc-9def-0123456789ab';
const CHANNEL = 5;

const adapter = (properties) => ({ id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL, ...properties });

/** A link with an in node, whose outputs are `frames` and `events`, and an out node, `out`; all ids end in `suffix`. */
const link = (properties, suffix = '') => [
  { id: `link${suffix}`, type: 'bt-spp-link', adapter: 'adapter', ...properties },
  { id: `in${suffix}`, type: 'bt-spp-in', link: `link${suffix}`, wires: [[`frames${suffix}`], [`events${suffix}`]] },
  { id: `out${suffix}`, type: 'bt-spp-out', link: `link${suffix}` },
];

/** The same bytes on every run, with no period that could hide a repeated or swapped block. */
const noise = (length) => crypto.createHash('shake128', { outputLength: length }).update('serial').digest();

describe('serial links on the Linux stack', () => {
  let devices;
  let flow;

  const event = (name, peer, suffix = '') =>
    flow.next(`events${suffix}`, (msg) => msg.event === name && msg.address === addressOf(peer));

  before(async () => {
    devices = new Devices();
    await resetStack();
    dropRoot();
  });

  afterEach(async () => {
    await stopFlow();
    await pace(0, 0);
    await devices.reset();
  });

  after(async () => {
    regainRoot();
    await setLegacy(6, false);
    await devices.stop();
  });

  describe('connecting', () => {
    async function dial(peer, properties) {
      flow = await startFlow([adapter(), ...link({ address: addressOf(peer), ...properties })]);
      await event('connect', peer);
    }

    before(() => Promise.all(PEERS.map(inRange)));

    it('holds seven links at once while file calls keep completing', async () => {
      assert.equal(PEERS.length, 7);
      const servers = await Promise.all(PEERS.map((peer) => devices.listen(peer, CHANNEL)));
      const links = PEERS.flatMap((peer) => link({ address: addressOf(peer), channel: CHANNEL }, peer));
      flow = await startFlow([adapter(), ...links]);
      for (const peer of PEERS) await event('connect', peer, peer);

      // Were each idle link to hold a thread of the pool's four, none of these would return.
      const { size } = await fs.stat(__filename);
      const files = await Promise.all(Array.from({ length: 50 }, () => fs.readFile(__filename)));
      assert.ok(files.every((file) => file.length === size));

      for (const [index, peer] of PEERS.entries()) {
        const connection = await servers[index].connection();
        await flow.send(`out${peer}`, { payload: `to ${peer}` });
        await connection.send(`from ${peer}\r\n`);
        assert.equal(await connection.text(4), `to ${peer}`);
        assert.equal((await flow.next(`frames${peer}`)).payload, `from ${peer}`);
      }
      assert.deepEqual(
        servers.map(({ connections }) => connections.map(({ ended }) => ended)),
        PEERS.map(() => [false]),
      );
    });

    it('carries 3 MiB in one write, there and back, unchanged', async () => {
      const payload = noise(3 * 1024 * 1024);
      await devices.listen(1, CHANNEL, { echo: true });
      await dial(1, {
        channel: CHANNEL,
        framing: 'count',
        count: payload.length,
        maxFrame: payload.length,
        encoding: 'buffer',
      });
      await flow.send('out', { payload });
      assert.ok(payload.equals((await flow.next('frames')).payload));
    });

    it('reconnects after a cut, drops the half frame, and sends queued writes once and in order', async () => {
      const server = await devices.listen(2, CHANNEL);
      await dial(2, { channel: CHANNEL, onConnect: 'hello;' });
      const first = await server.connection();
      await flow.send('out', { payload: 'before' });
      assert.equal(await first.text(12), 'hello;before');
      await first.send('whole\nhal');
      assert.equal((await flow.next('frames')).payload, 'whole');

      await cut(2);
      await event('disconnect', 2);
      await Promise.all(['1', '2', '3'].map((payload) => flow.send('out', { payload })));
      const second = await server.connection(1);
      assert.equal(await second.text(9), 'hello;123');
      await second.send('fresh\n');
      assert.equal((await flow.next('frames')).payload, 'fresh');
    });

    it('holds writes while the peer is out of range, and sends them in order when it is back', async () => {
      const server = await devices.listen(3, CHANNEL);
      await dial(3, { channel: CHANNEL, queueMs: 100_000 });
      await outOfRange(3);
      await event('disconnect', 3);

      const finished = [];
      const writes = [...'abcde'].map((payload) => flow.send('out', { payload }).then(() => finished.push(payload)));
      await flow.status('out', /unreachable/);
      assert.deepEqual(finished, []);

      await inRange(3);
      await Promise.all(writes);
      assert.equal(await (await server.connection(1)).text(5), 'abcde');
    });

    for (const [by, criteria] of [
      ['UUID', { uuid: VENDOR }],
      ['name', { serviceName: 'Data port' }],
    ]) {
      it(`finds the channel by ${by}, and again when the peer comes back on another`, async () => {
        const uuid = criteria.uuid ?? SERIAL;
        const offer = async (name, channel, serviceClass) => ({
          server: await devices.listen(4, channel),
          record: await devices.publish({ uuid: serviceClass, name, channel }),
        });
        const other = await offer('Console', 2, SERIAL);
        const old = await offer('Data port', 7, uuid);
        await dial(4, criteria);
        await flow.send('out', { payload: 'old' });
        assert.equal(await (await old.server.connection()).text(3), 'old');

        await outOfRange(4);
        await event('disconnect', 4);
        await Promise.all([old.server.close(), old.record.close()]);
        const usurper = await offer('Firmware', 7, SERIAL);
        const moved = await offer('Data port', 12, uuid);
        await inRange(4);
        await flow.send('out', { payload: 'new' });
        assert.equal(await (await moved.server.connection()).text(3), 'new');
        assert.deepEqual([...other.server.connections, ...usurper.server.connections], []);
      });
    }

    it('delivers the last bytes on slow air when a disconnect follows the write at once', async () => {
      const payload = noise(100_000);
      const server = await devices.listen(5, CHANNEL);
      await dial(5, { channel: CHANNEL });
      await pace(40_000, 10);
      await Promise.all([flow.send('out', { payload }), flow.send('out', { action: 'disconnect' })]);
      const connection = await server.connection();
      await connection.end();
      assert.equal(connection.received.length, payload.length);
      assert.ok(connection.received.equals(payload));
    });
  });

  describe('listening', () => {
    const NAME = 'Till <1> & "two"';
    const listener = (properties) => link({ mode: 'listen', serviceName: NAME, ...properties });
    const listening = () => flow.status('in', /listening/i);

    async function listen(properties, adapterProperties) {
      flow = await startFlow([adapter(adapterProperties), ...listener(properties)]);
      await listening();
    }

    async function assertServed(peer, channel) {
      const connection = await devices.connect(peer, 0, channel);
      await connection.send(`from ${peer}\n`);
      const { payload, address, _session } = await flow.next('frames');
      assert.deepEqual({ payload, address }, { payload: `from ${peer}`, address: addressOf(peer) });
      await flow.send('out', { payload: `to ${peer};`, _session });
      assert.equal(await connection.text(5), `to ${peer};`);
      return connection;
    }

    /** Calls and speaks at once. Either may fail, since the listener hangs up as soon as it can. */
    async function intrude(peer) {
      const connection = await devices.connect(peer, 0, CHANNEL).catch(() => undefined);
      await connection?.send('let me in\n').catch(() => {});
      await connection?.end();
      assert.equal(connection?.received.length ?? 0, 0);
    }

    before(resetStack);

    it('serves three callers at once, with a record that sdptool reads, without root', async () => {
      await listen({ access: 'anyone' });
      assert.match(await fs.readFile('/proc/self/status', 'utf8'), /^CapEff:\s+0+$/m);
      assert.deepEqual(new Set(await devices.busUsers(process.pid)), new Set([NOBODY]));

      const [record, ...others] = await readRecords(1, 0, 'SP');
      assert.deepEqual([record.name, others], [NAME, []]);
      const callers = [];
      for (const peer of [1, 2, 3]) callers.push(await assertServed(peer, record.channel));
      await flow.send('out', { payload: 'all' });
      assert.deepEqual(await Promise.all(callers.map((caller) => caller.text(8))), [
        'to 1;all',
        'to 2;all',
        'to 3;all',
      ]);
    });

    it('refuses a stranger by default, even one that BlueZ shows as paired', async () => {
      await listen({ channel: CHANNEL }, { discoverable: true });
      await answering(0);
      await devices.hold(4, 0);
      await intrude(4);
      await event('refused', 4);

      const { Paired, Bonded } = await devices.device(0, 4);
      assert.deepEqual({ Paired, Bonded }, { Paired: true, Bonded: false });
      await intrude(4);
      await event('refused', 4);
      assert.deepEqual(flow.messages('frames'), []);
      assert.ok(flow.messages('events').every((msg) => msg.event === 'refused'));
    });

    it('admits a bonded peer by default, with no need to be discoverable', async () => {
      await inRange(5);
      await devices.bond(0, 5);
      await cut(5);
      await listen({ channel: CHANNEL });
      await assertServed(5, CHANNEL);
    });

    it('with security "encrypt", serves a caller that can encrypt and not one that cannot', async () => {
      await setLegacy(6, true);
      await listen({ channel: CHANNEL, access: 'anyone' });
      await assertServed(6, CHANNEL);

      await flow.redeploy([adapter(), ...listener({ channel: CHANNEL, access: 'anyone', security: 'encrypt' })]);
      await listening();
      await intrude(6);
      await assertServed(7, CHANNEL);
      assert.deepEqual(flow.payloads('frames'), ['from 6', 'from 7']);
    });

    it('leaves no second record, listener or link after a redeploy, and none after a stop', async () => {
      await listen({ access: 'anyone', channel: CHANNEL });
      await devices.hold(1, 0);
      const caller = await assertServed(1, CHANNEL);

      await flow.redeploy();
      await caller.end();
      await flow.redeploy([adapter(), ...listener({ access: 'anyone', channel: 9, serviceName: 'Moved' })]);
      await flow.status('in', /listening on 9/);
      assert.deepEqual(await readRecords(1, 0, 'SP'), [{ name: 'Moved', channel: 9 }]);
      await assert.rejects(devices.connect(1, 0, CHANNEL), { code: 'ECONNREFUSED' });
      await assertServed(1, 9);

      await flow.stop();
      assert.deepEqual(await readRecords(1, 0, 'SP'), []);
      await assert.rejects(devices.connect(1, 0, 9), { code: 'ECONNREFUSED' });
    });

    it('brings its listener and record back after bluetoothd restarts', async () => {
      await listen({ access: 'anyone', channel: CHANNEL });
      await assertServed(2, CHANNEL);
      await stopBluetoothd();
      await flow.status('in', /no adapter/);
      await startBluetoothd();
      await listening();
      assert.deepEqual(await readRecords(2, 0, 'SP'), [{ name: NAME, channel: CHANNEL }]);
      await assertServed(2, CHANNEL);
    });
  });
});
