// What the tests of parsers share.
const assert = require('node:assert/strict');
const fc = require('fast-check');

/** Checks a property with a fixed seed. The last argument is the predicate. */
const forAll = (...parts) => fc.assert(fc.property(...parts), { seed: 20260101, numRuns: 400 });

const refuses = (work, message = /./) => assert.throws(work, { name: 'BluetoothError', code: 'EINVAL', message });

/** Gives the result, or `undefined` for `EINVAL`. Any other error fails the test. */
function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error.code !== 'EINVAL') throw error;
    return undefined;
  }
}

const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units) });

module.exports = { forAll, refuses, unlessRefused, textOf };
