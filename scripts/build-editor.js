// Makes the files that Node-RED's editor looks for beside a node's runtime script.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');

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

async function bundle(root, type) {
  const { outputFiles } = await esbuild.build({
    stdin: {
      contents: `
        import form from './nodes/${type}/editor';
        import { register } from './nodes/shared/editor/register';
        register(RED, ${JSON.stringify(type)}, form);`,
      resolveDir: root,
    },
    absWorkingDir: root,
    bundle: true,
    format: 'iife',
    platform: 'browser',
    target: 'es2022',
    minify: true,
    logLevel: 'silent',
    write: false,
  });
  return outputFiles[0].text;
}

/** Resolves to pairs of a path under dist/ and its contents. */
async function editorFiles(root, type) {
  const own = path.join(root, 'nodes', type);
  const shared = path.join(root, 'nodes/shared/editor');
  const icon = path.join(root, 'icons', `${type}.svg`);
  const messages = merge(...[shared, own].map((folder) => readMessages(path.join(folder, 'messages.json'))));
  const help = fs.readFileSync(path.join(own, 'help.html'), 'utf8');
  const page = [
    `<style>\n${fs.readFileSync(path.join(shared, 'style.css'), 'utf8')}</style>`,
    `<script type="text/html" data-template-name="${type}"></script>`,
    `<script type="text/javascript">\n${await bundle(root, type)}</script>\n`,
  ];
  return [
    ['runtime.html', page.join('\n')],
    ['locales/en-US/runtime.json', `${JSON.stringify(messages, null, 2)}\n`],
    ['locales/en-US/runtime.html', `<script type="text/html" data-help-name="${type}">\n${help}</script>\n`],
    ...(fs.existsSync(icon) ? [[`icons/${type}.svg`, fs.readFileSync(icon)]] : []),
  ].map(([name, contents]) => [path.join('nodes', type, name), contents]);
}

module.exports = { editorFiles };
