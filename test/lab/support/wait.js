const { setTimeout: sleep } = require('node:timers/promises');

/** Resolves with the first truthy result of `check`, and fails naming `what` if there is none in time. */
async function until(what, check, timeoutMs = 45_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await sleep(50);
  }
}

module.exports = { until };
