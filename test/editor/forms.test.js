const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');
const esbuild = require('esbuild');
const { ERROR_CODES } = require('../../dist/lib/core/errors');
const manifest = require('../../package.json');

const root = path.join(__dirname, '../..');

/** A node's definition, made where Node's globals are absent as in a browser, with its built messages and help. */
function load(type) {
  const built = path.join(root, 'dist/nodes', type);
  const read = (name) => fs.readFileSync(path.join(built, 'locales/en-US', name), 'utf8');
  const { outputFiles } = esbuild.buildSync({
    stdin: {
      contents: `export { default as form } from './nodes/${type}/editor';
        export { createDefinition } from './nodes/shared/editor/definition';`,
      resolveDir: root,
    },
    bundle: true,
    globalName: 'editor',
    write: false,
  });
  const { form, createDefinition } = vm.runInNewContext(`${outputFiles[0].text}; editor`, { TextEncoder });
  const messages = JSON.parse(read('runtime.json'));
  const definition = createDefinition({}, type, form);
  definition._ = (key) => {
    const text = key.split('.').reduce((branch, part) => branch?.[part], messages);
    assert.equal(typeof text, 'string', `${type} has no message ${key}`);
    return text;
  };
  const schemaFile = path.join(built, 'schema.js');
  const schema = fs.existsSync(schemaFile) ? require(schemaFile).schema : {};
  return { built, definition, schema, help: read('runtime.html') };
}

const problems = ({ defaults }, node) =>
  Object.entries(defaults)
    .map(([name, { validate }]) => validate?.call(node, node[name], {}) ?? true)
    .filter((result) => result !== true);

for (const type of Object.keys(manifest['node-red'].nodes)) {
  describe(`the editor of ${type}`, () => {
    let built, definition, schema, help;
    before(() => ({ built, definition, schema, help } = load(type)));

    it('has a field for each property, whose default the runtime reads as its own', () => {
      for (const [name, field] of Object.entries(schema)) {
        assert.ok(name in definition.defaults, `no field for ${name}`);
        assert.deepEqual(field.read(definition.defaults[name].value), field.fallback, name);
      }
    });

    it('has a label and a line of help for each field, and a name for each option', () => {
      const text = help.replace(/\s+/g, ' ').replaceAll(' >', '>');
      for (const name of Object.keys({ ...definition.defaults, ...definition.credentials })) {
        const line = `${definition._(`label.${name}`)} <span class="property-type">${name}</span>`;
        assert.ok(name === 'name' || text.includes(line), `the help lacks ${line}`);
        for (const option of schema[name]?.options ?? []) assert.ok(definition._(`option.${name}.${option}`));
      }
    });

    it('has a short status for each error code', () => {
      for (const code of ERROR_CODES) assert.match(definition._(`error.${code}`), /^\w+( \w+){1,2}$/);
    });

    it('is valid and labelled with every property absent', () => {
      assert.deepEqual(problems(definition, {}), []);
      assert.ok(definition.label.call({}));
    });

    it('is a config node, or has an icon and labelled ports in the palette', () => {
      if (!('outputs' in definition)) return assert.equal(definition.category, 'config');
      assert.equal(definition.category, 'bluetooth');
      assert.ok(fs.existsSync(path.join(built, 'icons', definition.icon)));
      assert.ok(definition.paletteLabel());
      if (definition.inputs) assert.ok(definition.inputLabels());
      for (let port = 0; port < definition.outputs; port++) assert.ok(definition.outputLabels(port));
    });
  });
}

describe('validating a link in the editor', () => {
  let link;
  before(() => (link = load('bt-spp-link').definition));

  it("gives the runtime's reason", () => {
    assert.deepEqual(problems(link, { channel: '31' }), ['Channel: "31" is not a whole number from 1 to 30']);
  });

  it('checks a field only while it applies', () => {
    assert.deepEqual(problems(link, { framing: 'line', count: 'many', allow: 'nobody' }), []);
    assert.equal(problems(link, { framing: 'count', count: 'many', mode: 'listen', allow: 'nobody' }).length, 2);
    assert.equal(problems(link, { address: 'btspp://localhost:1101', allow: 'nobody' }).length, 1);
  });

  it('asks for the value that a framing needs, and takes a space as one', () => {
    assert.deepEqual(problems(link, { framing: 'delimiter' }), ['Delimiter: a value is needed']);
    assert.deepEqual(problems(link, { framing: 'delimiter', delimiter: ' ' }), []);
  });

  it('leaves an environment variable to the runtime', () => {
    assert.deepEqual(problems(link, { address: '${SCALE}', channel: '$(CHANNEL)' }), []);
  });
});
