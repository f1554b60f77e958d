// Makes the files that Node-RED's editor looks for beside a node's runtime script.
const fs = require('node:fs');
const path = require('node:path');
const { bundle } = require('./build-forms');

const SHARED = 'nodes/shared/editor';
const SHARED_HELP = 'nodes/shared/help';

function readMessages(file) {
  try {
    return JSON.parse(fs.readFileSync(file, 'utf8'));
  } catch (error) {
    throw new Error(`${file}: ${error.message}`, { cause: error });
  }
}

/** A node's own messages win over the shared ones. */
function merge(shared, own) {
  if (typeof shared !== 'object' || typeof own !== 'object') return own ?? shared;
  return Object.fromEntries(Object.keys({ ...shared, ...own }).map((key) => [key, merge(shared[key], own[key])]));
}

const script = async (root, contents) => `<script type="text/javascript">\n${await bundle(root, contents)}</script>\n`;

const existing = (folders, name) => folders.map((folder) => path.join(folder, name)).filter(fs.existsSync);

const styles = (folders) =>
  existing(folders, 'style.css').map((file) => `<style>\n${fs.readFileSync(file, 'utf8')}</style>`);

const messages = (folders) =>
  `${JSON.stringify(existing(folders, 'messages.json').map(readMessages).reduce(merge, {}), null, 2)}\n`;

/** A node's help, with each `<!-- include NAME -->` replaced by that piece of the shared help. */
const helpOf = (root, own) =>
  fs
    .readFileSync(path.join(own, 'help.html'), 'utf8')
    .replace(/<!-- include (\S+) -->/g, (_, name) =>
      fs.readFileSync(path.join(root, SHARED_HELP, `${name}.html`), 'utf8'),
    );

const under = (type, files) => files.map(([name, contents]) => [path.join('dist/nodes', type, name), contents]);

/** A node's messages, help and icon, as pairs of a path in the package and its contents. */
function editorFiles(root, type) {
  const own = path.join(root, 'nodes', type);
  const icon = path.join(root, 'icons', `${type}.svg`);
  const help = helpOf(root, own);
  return under(type, [
    ['locales/en-US/runtime.json', messages([path.join(root, SHARED), own])],
    ['locales/en-US/runtime.html', `<script type="text/html" data-help-name="${type}">\n${help}</script>\n`],
    ...(fs.existsSync(icon) ? [[`icons/${type}.svg`, fs.readFileSync(icon)]] : []),
  ]);
}

/** The same for a plugin, whose editor.ts runs by itself. */
async function pluginFiles(root, name) {
  const own = path.join(root, 'nodes', name);
  // A part of it may have styles and messages of its own.
  const parts = fs
    .readdirSync(path.join(own, 'editor'), { withFileTypes: true })
    .filter((entry) => entry.isDirectory());
  const folders = [own, ...parts.map((part) => path.join(own, 'editor', part.name))];
  const page = [...styles(folders), await script(root, `import './nodes/${name}/editor.ts';`)];
  return under(name, [
    ['runtime.html', page.join('\n')],
    ['locales/en-US/runtime.json', messages(folders)],
  ]);
}

module.exports = { editorFiles, pluginFiles };
