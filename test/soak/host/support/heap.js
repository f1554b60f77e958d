// Whether a heap levels off. Caches and compiled code fill early in a run, so only the later half is judged.
const assert = require('node:assert/strict');
const path = require('node:path');
const { objectBytesOf } = require('../../support/snapshot');

const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;

/** The least-squares slope, in bytes for each step, of samples that are `{ step, heapKiB }`. */
function slopeOf(samples) {
  const [x, y] = [mean(samples.map(({ step }) => step)), mean(samples.map(({ heapKiB }) => heapKiB))];
  const covariance = mean(samples.map(({ step, heapKiB }) => (step - x) * (heapKiB - y)));
  return Math.round((1024 * covariance) / mean(samples.map(({ step }) => (step - x) ** 2)));
}

function assertLevelsOff(samples, mostBytes, stepName) {
  const later = samples.slice(Math.floor(samples.length / 2));
  const [first, middle, last] = [samples[0], later[0], later.at(-1)].map((one) => `${one.heapKiB} at ${one.step}`);
  const slope = slopeOf(later);
  console.log(`      heap in KiB: ${first}, ${middle}, ${last}; ${slope} bytes for each ${stepName} of the later half`);
  assert.ok(slope <= mostBytes, `the heap still grows by ${slope} bytes for each ${stepName}`);
}

async function objectBytesIn(red) {
  const file = path.join(red.userDir, 'heap.json');
  await red.inside(({ require }, file) => require('node:v8').writeHeapSnapshot(file), file);
  return objectBytesOf(file);
}

module.exports = { assertLevelsOff, objectBytesIn };
