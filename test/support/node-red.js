// Runs a whole Node-RED with this package in a process of its own, on a free loopback port.
const { fork } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { until } = require('./until');

const root = path.join(__dirname, '..', '..');
const START_MS = process.env.BTLAB ? 300_000 : 90_000;

/**
 * `settings` must be JSON. A `userDir` that is given is kept afterwards, and so are its flows unless `flows` is given.
 * `nodeOptions` go to Node.
 */
async function startNodeRed({ flows, settings = {}, userDir: given, nodeOptions = [] } = {}) {
  const userDir = given ?? fs.mkdtempSync(path.join(os.tmpdir(), 'bt-red-'));
  if (flows) fs.writeFileSync(path.join(userDir, 'flows.json'), JSON.stringify(flows));
  const all = { ...require('../../scripts/demo-settings'), uiPort: 0, userDir, nodesDir: [root], ...settings };
  const settingsFile = path.join(userDir, 'settings.json');
  fs.writeFileSync(settingsFile, JSON.stringify(all));
  const child = fork(require.resolve('./node-red-main'), ['--settings', settingsFile, '--userDir', userDir], {
    silent: true,
    execArgv: nodeOptions,
    serialization: 'advanced',
  });
  const closed = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));

  const calls = new Map();
  let lastCall = 0;
  child.on('message', ({ id, value, error }) => calls.get(id)[error ? 'reject' : 'resolve'](error ?? value));
  closed.then(() => calls.forEach(({ reject }) => reject(new Error(`Node-RED has ended: ${output}`))));

  const red = {
    userDir,
    pid: child.pid,
    output: () => output,
    /** Runs `work({ RED, require, kept }, ...args)` there. It sees no variable of its caller; `kept` outlives the call. */
    inside: (work, ...args) =>
      new Promise((resolve, reject) => {
        calls.set(++lastCall, { resolve, reject });
        child.send({ id: lastCall, source: String(work), args }, (error) => error && reject(error));
      }),
    async stop(signal = 'SIGTERM') {
      child.kill(signal);
      await closed;
      if (!given) fs.rmSync(userDir, { recursive: true, force: true });
    },
  };
  try {
    const started = () => {
      if (child.exitCode !== null || output.includes('Waiting for missing types')) throw new Error(output);
      return output.includes('Started flows') && /running at (\S+?)\/?\s/.exec(output)?.[1];
    };
    return { ...red, url: await until(started, () => `Node-RED to start: ${output}`, START_MS) };
  } catch (error) {
    await red.stop('SIGKILL');
    throw error;
  }
}

module.exports = { startNodeRed };
