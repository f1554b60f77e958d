// Makes a checkout ready to run: installs the dependencies if they are absent or stale, then builds.
// It runs before anything is installed, so it uses only Node's own modules.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

function installedVersion(folder) {
  try {
    return JSON.parse(fs.readFileSync(path.join(root, folder, 'package.json'), 'utf8')).version;
  } catch {
    return undefined;
  }
}

function isInstalled() {
  const { packages } = require('../package-lock.json');
  return Object.entries(packages).every(
    ([folder, { version, optional, devOptional }]) =>
      folder === '' || optional || devOptional || installedVersion(folder) === version,
  );
}

function run(command, args, options) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: 'inherit', ...options });
  if (error) console.error(`Could not run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

if (!isInstalled()) {
  console.log('Installing dependencies with npm ...');
  run('npm', ['install', '--include=dev', '--no-audit', '--no-fund'], { shell: process.platform === 'win32' });
}
run(process.execPath, [path.join(__dirname, 'build.js')]);
