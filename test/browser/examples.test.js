const assert = require('node:assert/strict');
const manifest = require('../../package.json');
const { names, read } = require('../examples/examples');
const { startNodeRed } = require('../support/node-red');
const { openEditor } = require('./editor');

const DEPLOYED = 'Barcode scanner';

/* global RED, document */
/** In the page: what is wrong with the nodes, and with the drawing of the open flow. */
function faults() {
  const found = [];
  const check = (node) => {
    if (node.type === 'unknown' || node.valid === false) found.push(`${node.id} is invalid: ${node.validationErrors}`);
  };
  RED.nodes.eachNode(check);
  RED.nodes.eachConfig(check);
  for (const selector of ['rect.red-ui-flow-node', 'rect.red-ui-flow-group-body']) {
    const shapes = [...document.querySelectorAll(`#red-ui-workspace-chart ${selector}`)];
    const boxes = shapes.map((shape) => [shape.parentNode.id, shape.getBoundingClientRect()]);
    for (const [index, [id, a]] of boxes.entries()) {
      for (const [other, b] of boxes.slice(index + 1)) {
        const overlap = a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
        if (overlap) found.push(`${id} overlaps ${other}`);
      }
    }
  }
  return found;
}

describe('the examples in the editor', () => {
  let red, editor, page;

  async function importFromMenu(name) {
    await page.click('#red-ui-header-button-sidemenu');
    await page.click('#menu-item-import');
    await page.click('#red-ui-tab-red-ui-clipboard-dialog-import-tab-examples');
    const item = (text) =>
      page.locator('#red-ui-clipboard-dialog-import-tab-examples').getByText(text, { exact: true });
    await item(manifest.name).click();
    await item(name).click();
    await page.click('#red-ui-clipboard-dialog-ok');
  }

  async function show(name) {
    const [tab, ...nodes] = read(name);
    await page.waitForFunction((id) => RED.nodes.workspace(id), tab.id);
    await page.evaluate((id) => RED.workspaces.show(id), tab.id);
    await page.waitForSelector(`[id="${nodes.at(-1).id}"] .red-ui-flow-node`);
  }

  before(async () => {
    red = await startNodeRed({ flows: [] });
    editor = await openEditor(red.url);
    ({ page } = editor);
    await page.addStyleTag({ content: '#red-ui-notifications { display: none }' });
    await page.setViewportSize({ width: 1600, height: 1000 });
  });

  after(async () => {
    await editor?.close();
    await red?.stop();
  });

  it('imports one from the menu, deploys it and shows its output', async () => {
    await importFromMenu(DEPLOYED);
    await show(DEPLOYED);
    await page.click('#red-ui-header-button-deploy');
    await page.evaluate(() => RED.sidebar.show('debug'));
    await page.locator('.red-ui-debug-msg-payload', { hasText: '2000000000015' }).first().waitFor();
  });

  // The rest are not deployed, so the gateway calls no broker.
  for (const name of names) {
    it(`${name} has no invalid, unknown or overlapping node`, async () => {
      if (name !== DEPLOYED) await page.evaluate((nodes) => void RED.view.importNodes(nodes), read(name));
      await show(name);
      await editor.picture(`example-${name}`, page.locator('#red-ui-workspace'));
      assert.deepEqual(await page.evaluate(faults), []);
    });
  }

  it('logs no error in the browser', () => assert.deepEqual(editor.problems, []));
});
