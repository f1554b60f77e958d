// An ESLint rule that keeps imports running one way: nodes -> pool, obex, history -> sdp, framing -> core.
const path = require('node:path');

const root = path.join(__dirname, '..');

const CODECS = ['lib/core', 'lib/sdp', 'lib/framing'];
const SERVICES = [...CODECS, 'lib/pool', 'lib/obex', 'lib/history', 'lib/backends/index'];

/** What each part may import besides itself. `*` stands for one folder's name. */
const ALLOWED = {
  'lib/core': [],
  'lib/sdp': ['lib/core'],
  'lib/framing': ['lib/core'],
  'lib/backends/*': CODECS,
  'lib/backends/index': [...CODECS, 'lib/backends/*'],
  'lib/pool': [...CODECS, 'lib/backends/index'],
  'lib/obex': CODECS,
  'lib/history': CODECS,
  'lib/index': [...SERVICES, 'lib/backends/*'],
  nodes: SERVICES,
  editor: ['lib/core', 'nodes'],
};

function partOf(file) {
  const name = path.relative(root, file).replace(/\.[jt]s$/, '');
  const [top, area, entry = 'index'] = name.split(path.sep);
  if (top === 'nodes') return entry === 'editor' ? 'editor' : 'nodes';
  if (top !== 'lib') return top;
  return area === 'backends' ? `lib/backends/${entry}` : `lib/${area ?? 'index'}`;
}

const kindOf = (part) => part.replace(/^lib\/backends\/(?!index$).+/, 'lib/backends/*');

function objection(file, specifier) {
  const from = partOf(file);
  if (!specifier.startsWith('.')) {
    return from.startsWith('lib/') && /^@?node-red/.test(specifier) ? 'lib must not import Node-RED.' : undefined;
  }
  const to = partOf(path.resolve(path.dirname(file), specifier));
  const allowed = ALLOWED[kindOf(from)] ?? [];
  if (to === from || allowed.includes(kindOf(to))) return undefined;
  return `${from} must not import ${to}. It may import: ${allowed.join(', ') || 'only itself'}.`;
}

module.exports = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const check = (node) => {
      const message = typeof node?.value === 'string' && objection(context.filename, node.value);
      if (message) context.report({ node, message });
    };
    return {
      'ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType': (node) =>
        check(node.source),
      TSExternalModuleReference: (node) => check(node.expression),
      'CallExpression[callee.name="require"]': (node) => check(node.arguments[0]),
    };
  },
};
