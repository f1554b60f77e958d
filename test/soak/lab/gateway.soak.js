// A busy gateway: every kind of traffic at once, through cuts, redeploys and restarts of bluetoothd.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { setTimeout: sleep } = require('node:timers/promises');
const v8 = require('node:v8');
const { ADAPTERS } = require('../../lab/support/addresses');
const { cut, inRange, pace } = require('../../lab/support/air');
const { Beacons } = require('../../lab/support/beacons');
const { Centrals } = require('../../lab/support/central');
const { Peer } = require('../../lab/support/peer');
const { resetStack, startBluetoothd, stopBluetoothd } = require('../../lab/support/stack');
const { dropRoot, regainRoot } = require('../../lab/support/user');
const { random, short } = require('../support/options');
const { objectBytesOf } = require('../support/snapshot');
const { Crowd, SENSORS } = require('./gateway/crowd');
const { Files } = require('./gateway/files');
const { Phone } = require('./gateway/phone');
const { Requests } = require('./gateway/requests');
const { Wearable } = require('./gateway/wearable');
const { print, seconds, sum } = require('./support/figures');
const { Line } = require('./support/line');
const { MIB, memory, mib } = require('./support/memory');
const { Rig } = require('./support/rig');

const [TALKERS, ANSWERERS, WEARABLES, PHONE, SENDER] = [[1, 2, 3, 4], [5, 6, 7], [8, 9], 10, 11];
/** A cycle has each upheaval once. The first loads the code and meets the sensors, so growth counts from the second. */
const CYCLES = short ? 3 : 5;
const CUTS_OF_A_ROUND = 5;
/** V8 goes on compiling code that runs seldom, so objects alone have a closer bound. */
const BOUNDS = { held: 2 * MIB, objects: 0.5 * MIB };
/** Long enough for every sensor to advertise. */
const CROWD_MS = 30_000;

describe('a busy gateway', () => {
  const talkers = TALKERS.map((index) => Object.assign(new Line(index), { pauseMs: 1000 }));
  const answerers = ANSWERERS.map((index) => new Line(index, 'answer'));
  const lines = [...talkers, ...answerers];
  const requests = answerers.map((line) => new Requests(line));
  let rig, beacons, centrals, peripherals;
  let flow, crowd, wearables, files, parts;
  let edits = 0;
  const held = [];
  let objects = [];
  const faults = () => [...talkers, ...parts].flatMap((part) => part.faults());

  /** Only the peers are helped: they share the bluetoothd that went. */
  async function restart(signal) {
    crowd.interrupt();
    await stopBluetoothd(signal);
    await sleep(random() * 3000);
    await startBluetoothd();
    for (const { index } of lines) await inRange(index);
    for (const wearable of wearables) await wearable.publish();
  }

  const upheavals = {
    async 'a full deploy'() {
      for (const line of talkers) line.hush();
      await flow.redeploy();
      for (const line of talkers) line.begin(flow);
    },
    'a restart of bluetoothd': () => restart('SIGTERM'),
    /** The serial links stay as they are, so nothing excuses a gap on them, and a reply may outlive its request. */
    'a deploy of all but the serial links'() {
      const edited = new Set(parts.flatMap(({ id, sink }) => [id, sink]));
      const name = `edit ${++edits}`;
      const nodes = rig.nodes.map((node) => (edited.has(node.id) ? { ...node, name } : node));
      return flow.redeploy(nodes, 'nodes');
    },
    'a kill of bluetoothd': () => restart('SIGKILL'),
  };

  async function cuts() {
    const targets = [...TALKERS, ...ANSWERERS, ...WEARABLES, PHONE, SENDER];
    const pick = (list) => list[Math.floor(random() * list.length)];
    const away = pick(wearables);
    await away.go();
    for (let count = 0; count < CUTS_OF_A_ROUND; count++) {
      if (count === 2) await away.come();
      await cut(pick(targets));
      await sleep(500 + random() * 2000);
    }
  }

  /** Waits for new traffic of every kind, and says which came last. */
  async function allFlowing() {
    const since = performance.now();
    let last;
    const outcomes = await Promise.allSettled(
      [...talkers, ...parts].map((part) => part.flowing().then(() => (last = part.id))),
    );
    const failures = outcomes.flatMap(({ reason }) => (reason ? [reason.message] : []));
    const log = [...flow.logs('warn').slice(-15), ...new Set(flow.logs('error'))];
    assert.ok(failures.length === 0, [...failures, 'Log:', ...log].join('\n'));
    return `${seconds(performance.now() - since)} (${last} last)`;
  }

  /** The parts end first, since a snapshot holds the process up for longer than they wait for an answer. */
  async function endAndSnapshot(name) {
    await sleep(CROWD_MS);
    await Promise.all(parts.map((part) => part.end()));
    regainRoot();
    const file = v8.writeHeapSnapshot(`/run/out/${name}.heapsnapshot`);
    fs.chmodSync(file, 0o644);
    dropRoot();
    return file;
  }

  function printFigures() {
    const frames = (name) =>
      `${sum(talkers, (line) => line[name].received)} arrived, ${sum(talkers, (line) => line[name].lost)} lost`;
    print({
      'Frames to the flow': frames('inbound'),
      'Frames to the peers': frames('outbound'),
      ...Object.fromEntries(parts.map((part) => [part.id, part.figures()])),
      'Heap and Buffers, the mean of each cycle': held.map(mib).join(', '),
      'Objects after the second cycle and the last': objects.map(mib).join(', '),
      Faults: faults().join('\n') || 'none',
    });
  }

  before(async () => {
    assert.ok(ADAPTERS.length > SENDER, `This needs BTLAB_ADAPTERS=${SENDER + 1}.`);
    [rig, centrals, peripherals] = [new Rig(), new Centrals(), new Peer('gatt')];
    await resetStack();
    beacons = await new Beacons().start();
    [crowd, files] = [new Crowd(beacons), new Files(SENDER)];
    wearables = WEARABLES.map((index) => new Wearable(index, peripherals));
    parts = [...requests, crowd, ...wearables, new Phone(centrals.on(PHONE)), files];
    await rig.serve(lines);
    for (const wearable of wearables) await wearable.publish();
    await pace(200_000, 10);
  });

  after(async () => {
    if (flow) printFigures();
    for (const part of parts ?? []) void part.end();
    await rig?.stop();
    await Promise.all([beacons, centrals, peripherals].map((peer) => peer?.stop()));
  });

  it('gives no wrong reply, repeats no press, loses nothing unreported, and keeps its memory flat', async () => {
    flow = await rig.start({ parts });
    for (const part of parts) part.begin(flow);
    print({ 'After the start': await allFlowing() });

    const snapshots = [];
    for (let cycle = 0; cycle < CYCLES; cycle++) {
      const samples = [];
      for (const [name, upheaval] of Object.entries(upheavals)) {
        await cuts();
        const afterCuts = await allFlowing();
        await upheaval();
        print({ [`After cuts, and ${name}`]: `${afterCuts}, ${await allFlowing()}` });
        samples.push(memory().held);
      }
      held.push(sum(samples, Number) / samples.length);
      if (cycle !== 1) continue;
      snapshots.push(await endAndSnapshot('early'));
      for (const part of parts) part.begin(flow);
      await allFlowing();
    }
    snapshots.push(await endAndSnapshot('late'));
    await Promise.all(talkers.map((line) => line.flowing()));
    objects = snapshots.map(objectBytesOf);

    assert.deepEqual(faults(), []);
    assert.equal(crowd.given.size, SENSORS);
    for (const { id, failed } of requests) assert.ok(failed.ETIMEDOUT > 0, `${id} met a late reply`);
    assert.ok(held.at(-1) - held[1] < BOUNDS.held, `memory grew by ${mib(held.at(-1) - held[1])}`);
    assert.ok(objects[1] - objects[0] < BOUNDS.objects, `objects grew by ${mib(objects[1] - objects[0])}`);
  });
});
