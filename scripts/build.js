// Builds dist/ and resources/ from lib/, nodes/ and icons/. Types are checked apart from this, by `npm run typecheck`.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { editorFiles, pluginFiles } = require('./build-editor');
const { formFiles } = require('./build-forms');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');

const filesUnder = (folder) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => path.join(entry.parentPath ?? entry.path, entry.name));

function isRuntimeSource(file) {
  const name = path.relative(root, file).replaceAll(path.sep, '/');
  return /(?<!\.d)\.ts$/.test(name) && !/^nodes\/[^/]+\/editor(\.ts$|\/)/.test(name);
}

/** esbuild exports through getters, which cost a call at each use. With no import cycle, their values will do. */
const PLAIN_EXPORTS = `if (module.exports.__esModule) {
  module.exports = Object.freeze(Object.defineProperty({ ...module.exports }, '__esModule', { value: true }));
}`;

async function runtimeFiles() {
  const { outputFiles } = await esbuild.build({
    entryPoints: ['lib', 'nodes'].flatMap((folder) => filesUnder(path.join(root, folder))).filter(isRuntimeSource),
    absWorkingDir: root,
    outbase: root,
    outdir: dist,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    footer: { js: PLAIN_EXPORTS },
    logLevel: 'silent',
    write: false,
  });
  return outputFiles.map((file) => [path.relative(root, file.path), file.contents]);
}

/** Replaces a file in one step, and only when it differs, so that a running Node-RED never reads half of it. */
function emit(file, contents) {
  if (fs.existsSync(file) && fs.readFileSync(file).equals(Buffer.from(contents))) return;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(`${file}.${process.pid}`, contents);
  fs.renameSync(`${file}.${process.pid}`, file);
}

/** Removes what no source makes any more, but spares what another build has written since this one began. */
function prune(wanted, began) {
  for (const file of filesUnder(dist).filter((candidate) => !wanted.has(candidate))) {
    if (fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs < began) fs.rmSync(file, { force: true });
  }
}

async function build() {
  const began = Date.now();
  const { nodes, plugins = {} } = require('../package.json')['node-red'];
  // Everything is compiled before anything is written, so a failed build leaves dist/ as it was.
  const outputs = await Promise.all([
    runtimeFiles(),
    formFiles(root, Object.keys(nodes)),
    ...Object.keys(nodes).map((type) => editorFiles(root, type)),
    ...Object.keys(plugins).map((name) => pluginFiles(root, name)),
  ]);
  const files = new Map(outputs.flat().map(([name, contents]) => [path.join(root, name), contents]));
  for (const [file, contents] of files) emit(file, contents);
  prune(files, began);
}

build().catch((error) => {
  console.error(`The build failed. ${error.message}`);
  process.exitCode = 1;
});
