// Many devices around one gateway lose their links in mid-traffic, side by side so that their pauses overlap.
const assert = require('node:assert/strict');
const { startNodeRed } = require('../../support/node-red');
const { random, short } = require('../support/options');
const { installCensus } = require('./support/census');
const { SETTINGS, installDriver } = require('./support/driver');
const { everyNode } = require('./support/every-node');
const { assertLevelsOff } = require('./support/heap');
const { lanesAround } = require('./support/lanes');

const SIZE = short ? { lanesOfKind: 1, rounds: 2, cutsOfLane: 1 } : { lanesOfKind: 8, rounds: 30, cutsOfLane: 6 };
/** Samples vary by some 200 KiB, or 30 bytes of slope, with the size of the last files sent. */
const LEAK_BYTES = 128;
/** How far a count may be above its value after the first round. What is under way at that instant varies. */
const SLACK = { descriptors: 0, workers: 0, timers: 20, listeners: 30, heapKiB: 4096, buffersKiB: 1024 };
const [near, far] = ['02:00:00:00:00:01', '02:00:00:00:00:02'];

const drawCut = () => ({ frames: 1 + Math.floor(random() * 8), turns: Math.floor(random() * 12) });

describe('cuts on the simulator', () => {
  const { flows, lanes } = lanesAround('near', SIZE.lanesOfKind);
  const cutsOfRound = lanes.length * SIZE.cutsOfLane;
  let red;

  before(async () => {
    // A node keeps its last failure, whose stack would keep a closed channel and its listeners. Those would add up for
    // as long as some node has yet to fail, and hide a real leak.
    const nodeOptions = ['--expose-gc', '--stack-trace-limit=0'];
    red = await startNodeRed({ flows: [], settings: SETTINGS, nodeOptions });
    for (const install of [installDriver, installCensus]) await red.inside(install);
    await red.inside(
      (context, lanes) => context.require('./test/soak/host/support/cutter').installCutter(context, lanes),
      lanes,
    );
    const sensor = { address: far, service: '181a', characteristic: '2a6e' };
    const others = everyNode({ backend: 'simulator', near, far, sensor }, red.userDir);
    await red.inside(({ kept }, all) => kept.deploy(all, 'full'), [...others, ...flows]);
  });

  afterEach(function () {
    if (this.currentTest.state === 'failed') console.error(red.output().slice(-4000));
  });

  after(() => red?.stop('SIGKILL'));

  it(`reports every loss and gives nothing wrong through ${SIZE.rounds * cutsOfRound} cuts`, async () => {
    const samples = [];
    let result;
    for (let round = 1; round <= SIZE.rounds; round++) {
      const cuts = lanes.map(() => Array.from({ length: SIZE.cutsOfLane }, drawCut));
      result = await red.inside(({ kept }, cuts) => kept.cut(cuts), cuts);
      assert.deepEqual(result.faults, []);
      const counts = await red.inside(({ kept }) => kept.census());
      samples.push({ step: round * cutsOfRound, ...counts });
      console.log(`      after ${round * cutsOfRound}: ${JSON.stringify(counts)}`);
      const grown = Object.keys(SLACK).filter((key) => counts[key] > samples[0][key] + SLACK[key]);
      assert.deepEqual(grown, [], 'counts that have grown');
    }
    console.table(result.figures);
    console.log(`      failed messages, by code: ${JSON.stringify(await red.inside(({ kept }) => kept.errors))}`);
    if (!short) assertLevelsOff(samples, LEAK_BYTES, 'cut');
    assert.doesNotMatch(red.output(), /MaxListeners|Uncaught|TypeError|on garbage collection/);
  });
});
