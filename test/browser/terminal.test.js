/* global RED, document */
const assert = require('node:assert/strict');
const fs = require('node:fs');
const { parseRecording } = require('../../dist/lib/recording/format');
const { MARKUP, startGuarded } = require('../support/guarded');
const { openEditor } = require('./editor');

const [READER, COPY] = ['02:00:00:00:00:07', '02:00:00:00:00:08'];
const ANSWERS = { WHO: MARKUP, ATI: 'ELM327 v1.5', '010C': '41 0C 1A F8', DUMP: 'the end' };

/** Runs in Node-RED: a device that ends each answer with a prompt, in two reads. */
async function switchOn({ require }, address, answers) {
  const device = await require('./dist/lib').simulateDevice({ address, name: 'Unknown reader ${HOME}' });
  const patient = { timeoutMs: 600_000 };
  async function serve(connection) {
    for (;;) {
      const command = String(await connection.readUntil('\r', patient)).trim();
      if (command === 'DUMP') await connection.write(Buffer.alloc(600_000, 'many bytes '));
      await connection.write(`${answers[command] ?? '?'}\r`);
      await connection.write('\r>');
    }
  }
  void (async () => {
    for (;;) serve(await device.accept(patient)).catch(() => undefined);
  })();
}

describe("the workbench's terminal", () => {
  let red, editor, page, recording;
  const action = (name) => page.locator(`.bt-terminal [data-action="${name}"]`);
  const rows = (kind) => page.locator(`.bt-terminal-row[data-kind="${kind}"] .bt-terminal-data`);
  const open = (opening) =>
    page.evaluate((given) => RED.actions.invoke('bluetooth:open-bluetooth-workbench', given), opening);
  const trays = (count) =>
    page.waitForFunction((wanted) => document.querySelectorAll('.red-ui-tray').length === wanted, count);
  const link = () =>
    page.evaluate(() => {
      const { id, framing, delimiter, append } = RED.nodes
        .createCompleteNodeSet()
        .find(({ type }) => type === 'bt-spp-link');
      return { id, framing, delimiter, append };
    });

  async function closeBench() {
    await page.click('#bt-workbench-close');
    await trays(0);
  }

  async function deploy() {
    const answered = page.waitForResponse((response) => response.url().endsWith('/flows'));
    await page.evaluate(() => RED.actions.invoke('core:deploy-flows', true));
    assert.ok((await answered).ok());
  }

  async function ask(...commands) {
    await page.selectOption('#bt-terminal-ending', 'cr');
    for (const command of commands) {
      await page.fill('#bt-terminal-line', command);
      await action('send').click();
      await rows('device').filter({ hasText: ANSWERS[command] }).waitFor();
    }
  }

  async function pictures(name) {
    if (!process.env.SCREENSHOTS) return;
    const dark = (on) => page.evaluate((is) => document.documentElement.classList.toggle('nr-theme-dark', is), on);
    await editor.picture(name);
    await dark(true);
    await page.setViewportSize({ width: 800, height: 700 });
    await page.waitForTimeout(400);
    await editor.picture(`${name}-dark-800`);
    await page.setViewportSize({ width: 1400, height: 900 });
    await dark(false);
  }

  before(async () => {
    red = await startGuarded();
    await red.inside(switchOn, READER, ANSWERS);
    editor = await openEditor(red.editorUrl('admin'));
    ({ page } = editor);
    await page.addStyleTag({ content: '* { transition: none !important; }' });
    await page.evaluate(() => RED.nodes.import([{ id: 'sim', type: 'bt-adapter', backend: 'simulator' }]) && 0);
  });
  afterEach(() => assert.deepEqual(editor.problems.splice(0), []));
  after(async () => {
    await editor?.close();
    await red?.stop();
  });

  it('goes from an empty flow to a framed reply, and keeps markup as text', async () => {
    await open({ view: 'devices', adapter: 'sim' });
    await page.locator('.bt-device', { hasText: 'Unknown reader' }).getByRole('button', { name: 'Terminal' }).click();
    await ask('WHO');
    assert.equal(await page.locator('.bt-terminal img').count(), 0);
    await action('clear').click();
    await ask('ATI', '010C');
    await page.getByText('At a delimiter').waitFor();
    await page.locator('[data-ends-frame]').nth(1).waitFor();
    assert.deepEqual(
      await rows('device').allTextContents(),
      [ANSWERS.ATI, ANSWERS['010C']].map((text) => `${text}\\r\\r>`),
    );
    await pictures('terminal');
    await page.selectOption('#bt-terminal-show', 'hex');
    assert.equal(await rows('host').first().textContent(), '41 54 49 0D');

    const [download] = await Promise.all([page.waitForEvent('download'), action('save').click()]);
    recording = fs.readFileSync(await download.path());

    await page.getByRole('button', { name: 'Add to the flow' }).click();
    await page.locator('.red-ui-flow-node-group').nth(2).waitFor();
    // A device's name must not become a variable.
    assert.equal(await page.evaluate((id) => RED.nodes.node(id).name, (await link()).id), 'Unknown reader {HOME}');
    await deploy();
    await page.evaluate(() => RED.actions.invoke('core:show-debug-tab'));
    await page.locator('.red-ui-flow-node-status-label', { hasText: 'connected' }).waitFor();
    await page.locator('.red-ui-flow-node-button-button').first().click();
    await page.locator('.red-ui-debug-msg-payload', { hasText: ANSWERS['010C'] }).waitFor();
  });

  it("applies a suggestion to a deployed link's node, as one step of undo", async () => {
    const { id } = await link();
    await page.evaluate((own) => void Object.assign(RED.nodes.node(own), { framing: 'line', delimiter: '' }), id);
    await page.evaluate(() => RED.nodes.dirty(false));
    await open({ view: 'terminal', link: id });
    await ask('ATI', '010C');
    await page.getByRole('button', { name: 'Apply to the link' }).click();
    await pictures('terminal-link');
    await closeBench();
    assert.deepEqual(await link(), { id, framing: 'delimiter', delimiter: '>', append: '\\r' });
    assert.equal(await page.evaluate(() => RED.nodes.dirty()), true);
    await page.evaluate(() => RED.history.pop());
    assert.deepEqual(await link(), { id, framing: 'line', delimiter: '', append: '\\r' });
  });

  it('shows that it has dropped traffic, and says so in the file', async () => {
    await open({ view: 'terminal', adapter: 'sim', address: READER });
    await ask('DUMP');
    await page.getByText('its oldest traffic was dropped').waitFor({ state: 'attached' });
    const save = page.getByRole('button', { name: 'Save since the gap' });
    const [download] = await Promise.all([page.waitForEvent('download'), save.click()]);
    assert.equal(parseRecording(fs.readFileSync(await download.path(), 'utf8')).afterGap, true);
    assert.equal(parseRecording(String(recording)).afterGap, undefined);
    await closeBench();
  });

  it("plays the recording from an adapter's dialog, and applies a suggestion to a link's dialog", async () => {
    await page.evaluate((device) => {
      RED.nodes.import([{ id: 'copy', type: 'bt-adapter', backend: 'simulator', device }]);
      RED.editor.editConfig('', 'bt-adapter', 'copy');
    }, COPY);
    const choose = (buffer) =>
      page.setInputFiles('#bt-adapter-recording input', { name: 'a.json', mimeType: 'application/json', buffer });
    await choose(Buffer.from('{}'));
    await page.getByText('it is another kind of file').waitFor();
    await choose(recording);
    await page.locator('#bt-adapter-recording').getByText('1 KiB').waitFor();
    await editor.picture('adapter-recording');
    await page.click('#node-config-dialog-ok');
    await trays(0);
    await deploy();

    await page.evaluate((address) => {
      RED.nodes.import([{ id: 'new', type: 'bt-spp-link', adapter: 'sim', address }]);
      RED.editor.editConfig('', 'bt-spp-link', 'new');
    }, COPY);
    await page.locator('#bt-spp-link-form').getByRole('button', { name: 'Terminal' }).click();
    await ask('010C', 'ATI');
    await page.getByRole('button', { name: 'Apply to the dialog' }).click();
    await trays(1);
    assert.deepEqual(
      await Promise.all(['framing', 'delimiter', 'append'].map((name) => page.inputValue(`#bt-spp-link-${name}`))),
      ['delimiter', '>', '\\r'],
    );
  });

  it('is refused to a user who may only read', async () => {
    for (const route of ['links', 'watch', 'send', 'clear']) {
      for (const user of ['reader', 'stranger', null]) {
        assert.equal((await red.call('POST', `bluetooth/terminal/${route}`, { user })).status, 401, `${route} ${user}`);
      }
    }
    await page.goto(red.editorUrl('reader'));
    await page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
    await page.waitForSelector('.red-ui-palette-node[data-palette-type="bt-spp-in"]');
    await open({ view: 'terminal', adapter: 'sim', address: READER });
    await page.getByText('needs the permission bluetooth.write').waitFor();
    assert.equal(await page.locator('.bt-terminal-log').count(), 0);
    // The editor itself is refused when it saves this user's settings.
    editor.problems.splice(0, Infinity, ...editor.problems.filter((problem) => !problem.includes('status of 401')));
  });
});
