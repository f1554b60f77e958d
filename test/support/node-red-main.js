// The process that node-red.js starts: Node-RED's own command, and a way for the test to run code beside it.
const { createRequire } = require('node:module');
const path = require('node:path');

const runtime = require.resolve(process.env.NODE_RED_PATH ?? 'node-red');
/** Its `require` resolves from the top of the project. */
const context = { RED: require(runtime), require: createRequire(require.resolve('../../package.json')), kept: {} };

process.on('message', async ({ id, source, args }) => {
  if (!source) return;
  try {
    process.send({ id, value: await new Function(`return ${source}`)()(context, ...args) });
  } catch (error) {
    process.send({ id, error });
  }
});
process.on('disconnect', () => process.exit(1));

require(path.join(runtime, '..', '..', 'red.js'));
