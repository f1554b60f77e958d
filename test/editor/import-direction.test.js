const assert = require('node:assert/strict');
const path = require('node:path');
const { Linter } = require('eslint');
const rule = require('../../scripts/import-direction');

const root = path.join(__dirname, '../..');
const config = { files: ['**/*.ts'], plugins: { local: { rules: { rule } } }, rules: { 'local/rule': 'error' } };

describe('the import direction rule', () => {
  for (const [file, target, allowed] of [
    ['nodes/bt-spp-in/runtime.ts', '../../lib/pool/link', true],
    ['nodes/bt-adapter/runtime.ts', '../../lib/backends', true],
    ['nodes/bt-adapter/runtime.ts', '../../lib/backends/bluez/adapter', false],
    ['nodes/bt-adapter/runtime.ts', '../shared/editor/form', false],
    ['nodes/bt-adapter/editor.ts', '../../lib/pool/link', false],
    ['lib/backends/index.ts', './bluez', true],
    ['lib/index.ts', './backends/simulator/air', true],
    ['lib/backends/bluez/adapter.ts', '../../sdp/client', true],
    ['lib/backends/bluez/adapter.ts', '../simulator/air', false],
    ['lib/backends/bluez/adapter.ts', '../../pool/link', false],
    ['lib/pool/link.ts', '../../nodes/shared/fields', false],
    ['lib/pool/link.ts', 'node-red', false],
    ['lib/sdp/client.ts', '../framing/line', false],
    ['lib/core/errors.ts', '../sdp/client', false],
  ]) {
    it(`${allowed ? 'lets' : 'does not let'} ${file} import ${target}`, () => {
      const code = `import '${target}'; export * from '${target}'; import('${target}'); require('${target}');`;
      const found = new Linter({ cwd: root }).verify(code, config, path.join(root, file));
      assert.deepEqual(
        found.map((problem) => problem.ruleId),
        Array(allowed ? 0 : 4).fill('local/rule'),
      );
    });
  }
});
