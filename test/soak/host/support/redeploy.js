// The redeploy scenario, for any backend. Counts are taken with the flow running, and again with no flow.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { startNodeRed } = require('../../../support/node-red');
const { until } = require('../../../support/until');
const { random } = require('../../support/options');
const { installCensus } = require('./census');
const { PATIENCE_MS, SETTINGS, installDriver } = require('./driver');
const { everyNode, installWork } = require('./every-node');
const { assertLevelsOff, objectBytesIn } = require('./heap');
const { partialsIn } = require('./inbox');

const KINDS = ['full', 'flows', 'nodes'];
const MOMENTS = ['connecting', 'transferring', 'idle'];
const CLOSE_MS = 3000;
/** How far a count may be above its first value. What runs at a given instant varies; with no flow, nothing does. */
const MEMORY_SLACK = { heapKiB: 2048, buffersKiB: 1024 };
const SLACK = { running: { timers: 4, listeners: 20, ...MEMORY_SLACK }, empty: MEMORY_SLACK };

const isOurs = ({ type }) => /^(bt|obex)-/.test(type);
const pick = (list) => list[Math.floor(random() * list.length)];

class Scenario {
  tally = Object.fromEntries([...KINDS, ...MOMENTS].map((key) => [key, 0]));
  #edits = 0;

  constructor(red, place, { heapKiB = MEMORY_SLACK.heapKiB }) {
    this.heapKiB = heapKiB;
    this.red = red;
    this.place = place;
    this.flows = everyNode(place, red.userDir);
  }

  /** Calls a function that was installed inside Node-RED. */
  call(name, ...args) {
    return this.red.inside(({ kept }, name, args) => kept[name](...args), name, args);
  }

  read(name) {
    return this.red.inside(({ kept }, name) => kept[name], name);
  }

  async wait(check, what) {
    await until(async () => (await check()) || sleep(50), what, PATIENCE_MS);
  }

  async succeed(id) {
    let error;
    if (id === 'put-tcp') await this.wait(() => this.call('tcpPort'), 'the TCP server');
    await this.wait(
      async () => !(error = await this.call('work', id)),
      () => `${id} to work: ${error}`,
    );
  }

  async allWorks() {
    for (const id of await this.call('jobs')) await this.succeed(id);
  }

  async allDone() {
    let open;
    const list = () => this.red.inside(({ kept }) => [...kept.open.values()].map(({ id }) => id));
    await this.wait(
      async () => (open = await list()).length === 0,
      () => `done to be called by ${open}`,
    );
  }

  partials() {
    return ['inbox', 'inbox-tcp'].map((name) => partialsIn(path.join(this.red.userDir, name)).length);
  }

  async reach(moment) {
    if (moment === 'connecting') return this.call('beginConnections');
    if (moment === 'idle') return this.allWorks();
    const { crashes = () => 0 } = this.place;
    const before = crashes();
    for (const id of ['put', 'put-tcp']) await this.succeed(id);
    await this.call('beginTransfers');
    const arriving = () => this.partials().every((count) => count > 0);
    await this.wait(() => arriving() || crashes() > before, 'both files to be arriving');
    if (crashes() === before) return undefined;
    await this.call('release');
    return this.reach(moment);
  }

  async redeploy(kind, moment) {
    const ours = this.flows.filter(isOurs);
    for (let count = 1 + Math.floor(random() * 5); count > 0; count--) pick(ours).name = `edit ${++this.#edits}`;
    await this.reach(moment);
    await this.call('deploy', this.flows, kind);
    await this.call('release');
    this.tally[kind]++;
    this.tally[moment]++;
  }

  async count() {
    return { ...(await this.call('census')), records: await this.place.countRecords(this.red) };
  }

  /** Gives the counts once none is above `first`. Without `first`, once they have stopped changing. */
  async settle(state, first) {
    await this.allDone();
    await this.wait(() => this.partials().every((count) => count === 0), 'the partial files to go');
    const slack = { ...SLACK[state], heapKiB: this.heapKiB };
    let [now, over] = [await this.count(), []];
    const steady = async () => {
      const before = now;
      if (!first) await sleep(state === 'running' ? 200 : 1000);
      now = await this.count();
      const gap = (key) => (first ? now[key] - first[key] : Math.abs(now[key] - before[key]));
      over = Object.keys(now).filter((key) => gap(key) > (slack[key] ?? 0));
      return over.length === 0;
    };
    await this.wait(steady, () => `${over} to settle (${state}): ${JSON.stringify({ first, now })}`);
    return now;
  }

  async running(first) {
    // A subscription outlives the deploys that spare its node, and the first count has none.
    await this.call('ask', 'gatt', { action: 'unsubscribe' });
    await this.allWorks();
    return this.settle('running', first);
  }

  async empty(first) {
    await this.call('deploy', [], 'full');
    let left;
    await this.wait(
      async () => (left = await this.count()).records + left.children + left.workers === 0,
      () => `every record, child and worker to go: ${JSON.stringify(left)}`,
    );
    return this.settle('empty', first);
  }
}

/** A long run gives `leakBytes`: the most that a redeploy of its later half may add to the `heap`, and to `objects`. */
async function play(scenario, { redeploys, runLength, leakBytes }) {
  const types = Object.keys(require('../../../../package.json')['node-red'].nodes);
  assert.deepEqual(new Set(scenario.flows.filter(isOurs).map(({ type }) => type)), new Set(types));

  // Code is loaded and compiled on first use, which is not growth.
  await scenario.call('deploy', scenario.flows, 'full');
  await scenario.allWorks();
  for (const moment of ['connecting', 'transferring']) await scenario.redeploy('full', moment);
  const emptyBefore = await scenario.empty();
  await scenario.call('deploy', scenario.flows, 'full');
  const runningBefore = await scenario.running();
  console.log(`      at first: ${JSON.stringify(runningBefore)}\n      no flow: ${JSON.stringify(emptyBefore)}`);
  for (const key of Object.keys(scenario.tally)) scenario.tally[key] = 0;

  // One kind is kept up for a run, because a full deploy would free what partial ones had left on a config node.
  let runningAfter, halfway;
  const samples = [];
  for (let done = 0; done < redeploys; done++) {
    await scenario.redeploy(KINDS.at(-1 - (Math.floor(done / runLength) % KINDS.length)), pick(MOMENTS));
    if ((done + 1) % runLength === 0 || done + 1 === redeploys) {
      runningAfter = await scenario.running(runningBefore);
      if (leakBytes && done >= redeploys / 2)
        halfway ??= { left: redeploys - done - 1, bytes: await objectBytesIn(scenario.red) };
      samples.push({ step: done + 1, ...runningAfter });
      console.log(`      after ${done + 1}: ${JSON.stringify(runningAfter)}`);
    }
  }
  const objectsGrew = halfway && (await objectBytesIn(scenario.red)) - halfway.bytes;
  const emptyAfter = await scenario.empty(emptyBefore);

  const closes = await scenario.read('closes');
  console.log(`      ${redeploys} redeploys: ${JSON.stringify(scenario.tally)}`);
  console.log(`      ${closes.count} closes, the slowest ${closes.slowestMs} ms (${closes.slowest})`);
  console.log(`      interrupted messages, by code: ${JSON.stringify(await scenario.read('errors'))}`);
  console.table({ runningBefore, runningAfter, emptyBefore, emptyAfter });
  if (leakBytes) {
    console.log(`      objects grew by ${objectsGrew} bytes in the last ${halfway.left} redeploys`);
    assert.ok(objectsGrew <= leakBytes.objects * halfway.left, 'objects are left behind');
    assertLevelsOff(samples, leakBytes.heap, 'redeploy');
  }
  assert.ok(runningBefore.records > 0 && runningBefore.workers > 0, 'the count sees records and workers');
  assert.equal(runningBefore.children > 0, Boolean(scenario.place.portable));
  assert.ok(closes.slowestMs <= CLOSE_MS, `${closes.slowest} took ${closes.slowestMs} ms to close`);
  assert.doesNotMatch(
    scenario.red.output(),
    /Error stopping node|MaxListeners|Uncaught|TypeError|on garbage collection/,
  );
}

/**
 * `place` is what `everyNode` takes, with `countRecords(red)`, and `crashes()` where bluetoothd may crash. A long `size`
 * gives the heap more room, in `heapKiB`.
 */
async function soakRedeploys(place, size) {
  const mute = net.createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
  await once(mute, 'listening');
  const red = await startNodeRed({ flows: [], settings: SETTINGS, nodeOptions: ['--expose-gc'] });
  try {
    for (const name of ['inbox', 'inbox-tcp']) fs.mkdirSync(path.join(red.userDir, name));
    for (const install of [installDriver, installCensus, installWork]) await red.inside(install, mute.address().port);
    await play(new Scenario(red, place, size), size);
  } catch (error) {
    console.error(red.output().slice(-4000));
    throw error;
  } finally {
    mute.close();
    await red.stop('SIGKILL');
  }
}

module.exports = { soakRedeploys };
