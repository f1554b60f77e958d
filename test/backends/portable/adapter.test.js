const assert = require('node:assert/strict');
const { PortableAdapter } = require('../../../dist/lib/backends/portable/adapter');
const { NEVER } = require('../../../dist/lib/core/never');
const { forbidLeakWarnings } = require('../../support/leak-warnings');

describe('the portable adapter', () => {
  forbidLeakWarnings();

  it('serves many nodes at once', async () => {
    const adapter = new PortableAdapter(undefined, 'darwin');
    const answers = await Promise.all(Array.from({ length: 12 }, () => adapter.ready(NEVER)));
    await adapter.close();
    assert.deepEqual(new Set(answers.map(({ id }) => id)), new Set(['default']));
  });
});
