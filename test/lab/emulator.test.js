// Node patches its own machine code from other threads, and crashes on a processor that goes on running the old code.
const assert = require('node:assert/strict');
const os = require('node:os');
const path = require('node:path');
const { run } = require('./support/user');

describe("the lab's processor", () => {
  it('runs code as another thread has patched it', async () => {
    const probe = path.join(os.tmpdir(), 'stale-code');
    await run('gcc', '-pthread', '-o', probe, path.join(__dirname, 'vm', 'stale-code.c'));
    const [patches, stale] = (await run(probe)).split(' ').map(Number);
    assert.ok(patches > 0);
    assert.equal(stale, 0);
  });
});
