// Runs the benchmarks that are named, or all of them, prints one table, and fails if a target is missed.
//
// A benchmark is a file <name>.bench.js that exports `where` ('host' or 'lab') and `measure()`, which resolves with rows
// made by support/rows.js. It is also loaded on the host, so it requires the lab's helpers only inside `measure`.
// One that needs more than two of the lab's adapters exports their number as `adapters`.
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { isMet, table } = require('./support/rows');

const root = path.join(__dirname, '../..');
const MEASURE = [process.execPath, path.join(__dirname, 'support', 'measure.js')];
const SUFFIX = '.bench.js';

/** For each place, the command that measures there and leaves its rows in `folder`. */
const PLACES = {
  host: (folder) => [...MEASURE, folder],
  lab: () => [path.join(root, 'test', 'lab', 'vm', 'btlab'), ...MEASURE, '/run/out'],
};

function choose(given) {
  const files = fs.readdirSync(__dirname).filter((file) => file.endsWith(SUFFIX));
  const known = files.map((file) => path.basename(file, SUFFIX));
  const unknown = given.filter((name) => !known.includes(name));
  if (unknown.length > 0) {
    console.error(`There is no benchmark ${unknown.join(', ')}. Choose from: ${known.join(', ')}.`);
    process.exit(2);
  }
  return given.length > 0 ? [...new Set(given)] : known;
}

const names = choose(process.argv.slice(2));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'bt-bench-'));
const load = (name) => require(`./${name}${SUFFIX}`);
const resultOf = (name) => path.join(folder, `${name}.json`);

for (const [place, commandFor] of Object.entries(PLACES)) {
  const here = names.filter((name) => load(name).where === place);
  if (here.length === 0) continue;
  const [command, ...args] = commandFor(folder);
  const adapters = Math.max(...here.map((name) => load(name).adapters ?? 2));
  const env = { BTLAB_ADAPTERS: String(adapters), BTLAB_TIMEOUT: '3600', ...process.env, BTLAB_OUT: folder };
  const { error } = spawnSync(command, [...args, ...here], { cwd: root, env, stdio: 'inherit' });
  if (error) console.error(`Could not measure in the ${place}: ${error.message}`);
}

const failed = names.filter((name) => !fs.existsSync(resultOf(name)));
const rows = names.flatMap((name) => (failed.includes(name) ? [] : JSON.parse(fs.readFileSync(resultOf(name)))));
fs.rmSync(folder, { recursive: true });

console.log(`\n${table(rows)}`);
if (failed.length > 0) console.error(`\nNo result from: ${failed.join(', ')}`);
process.exitCode = failed.length === 0 && rows.every(isMet) ? 0 : 1;
