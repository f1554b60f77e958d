// The steps that the tests of the pickers share.
const assert = require('node:assert/strict');
const { addNearby } = require('../support/nearby');
const { startNodeRed } = require('../support/node-red');
const { openEditor } = require('./editor');

/** An editor with nothing deployed, under a root of its own, with devices nearby. `parts` is filled as they start. */
async function startPicking(parts) {
  parts.red = await startNodeRed({ flows: [], settings: { httpAdminRoot: '/plant/admin' } });
  assert.match(parts.red.url, /\/plant\/admin$/);
  await addNearby(parts.red);
  parts.editor = await openEditor(`${parts.red.url}/`);
}

async function stopPicking({ editor, red }) {
  await editor?.close();
  await red?.stop();
}

/** The parts of a node type's open dialog. */
function dialogOf(page, type) {
  const form = page.locator(`#${type}-form`);
  const row = (name) => form.locator(`[data-row="${name}"]`);
  return {
    form,
    row,
    field: (name) => form.locator(`#${type}-${name}`),
    line: (text) => form.locator('.bt-pick li', { hasText: text }),
    names: () => form.locator('.bt-pick-name').allTextContents(),
    async open(name) {
      const opener = row(name).locator('.bt-pick-open');
      await opener.waitFor({ state: 'attached' });
      if (await form.locator(`details:not([open]) [data-row="${name}"]`).count()) await form.locator('summary').click();
      await opener.click();
    },
  };
}

module.exports = { startPicking, stopPicking, dialogOf };
