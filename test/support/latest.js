// Runs the flow tests on Node-RED 5 with Node 22, which it installs under .cache/. Arguments replace the test files.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const NODE = `node-${process.platform}-${process.arch}`;
const VERSIONS = { [NODE]: '22.24.0', 'node-red': '5.0.7' };

const root = path.join(__dirname, '..', '..');
const folder = path.join(root, '.cache', 'latest');
const installed = (...parts) => path.join(folder, 'node_modules', ...parts);

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

const wanted = Object.entries(VERSIONS).map(([name, version]) => `${name}@${version}`);
const stamp = path.join(folder, `installed ${wanted.join(' ')}`);
if (!fs.existsSync(stamp)) {
  console.log(`Installing ${wanted.join(' and ')} into ${path.relative(root, folder)}`);
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  run('npm', [
    'install',
    '--prefix',
    folder,
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
    ...wanted,
  ]);
  fs.writeFileSync(stamp, '');
}

const node = installed(NODE, 'bin', 'node');
const files =
  process.argv.length > 2 ? process.argv.slice(2) : ['test/nodes/**/*.test.js', 'test/examples/running.test.js'];
console.log(`Testing with ${wanted.join(' and ')}`);
run(node, [require.resolve('mocha/bin/mocha.js'), '--fail-zero', ...files], {
  env: { ...process.env, NODE_RED_PATH: require.resolve(installed('node-red')) },
});
