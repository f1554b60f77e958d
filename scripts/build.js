// Compiles lib/ and nodes/ into dist/. Types are checked apart from this, by `npm run typecheck`.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');

const filesUnder = (folder) =>
  fs
    .readdirSync(path.join(root, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath ?? entry.path, entry.name));

/** Replaces a file in one step, and only when it differs, so that a running Node-RED never reads half of it. */
function emit(file, contents) {
  if (fs.existsSync(file) && fs.readFileSync(file).equals(Buffer.from(contents))) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(`${file}.${process.pid}`, contents);
  fs.renameSync(`${file}.${process.pid}`, file);
}

const { outputFiles } = esbuild.buildSync({
  entryPoints: [...filesUnder('lib'), ...filesUnder('nodes')].filter((file) => /(?<!\.d)\.ts$/.test(file)),
  outbase: root,
  outdir: dist,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  write: false,
});
for (const { path: file, contents } of outputFiles) emit(file, contents);
