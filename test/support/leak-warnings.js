const assert = require('node:assert/strict');
const { setImmediate: turn } = require('node:timers/promises');

/** Fails each test of a suite during which Node warns of a leak, as it does when over ten wait on one signal. */
function forbidLeakWarnings() {
  const warnings = [];
  const note = ({ name, message }) => name === 'MaxListenersExceededWarning' && warnings.push(message);
  beforeEach(() => void process.on('warning', note));
  afterEach(async () => {
    await turn();
    process.off('warning', note);
    assert.deepEqual(warnings.splice(0), []);
  });
}

module.exports = { forbidLeakWarnings };
