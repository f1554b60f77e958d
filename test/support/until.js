const { setTimeout: sleep } = require('node:timers/promises');

/** The lab's processor is emulated, so everything there gets longer. */
const PATIENCE_MS = process.env.BTLAB ? 90_000 : 20_000;

/** Waits until `check` gives something truthy, and returns it. `what` may be a function, to describe the end state. */
async function until(check, what = check.toString(), ms = PATIENCE_MS) {
  for (const deadline = Date.now() + ms; ; await sleep(5)) {
    const value = await check();
    if (value) return value;
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${typeof what === 'function' ? what() : what}`);
  }
}

module.exports = { until };
