const assert = require('node:assert/strict');
const fc = require('fast-check');
const vm = require('node:vm');
const { createCodec } = require('../../dist/lib/framing/encoding');
const { toBytes } = require('../../dist/lib/framing/payload');
const { forAll, refuses } = require('../core/checks');

const hex = createCodec('hex');

describe('payloads', () => {
  it('copies bytes from every form that holds them', () => {
    forAll(fc.uint8Array(), (source) => {
      const expected = Buffer.from(source);
      const padded = Uint8Array.of(1, ...source, 2);
      const forms = [
        Buffer.from(padded.buffer, 1, source.length),
        padded.subarray(1, -1),
        new DataView(padded.buffer, 1, source.length),
        source.buffer,
        [...source],
        expected.toJSON(),
        expected.toString('hex'),
      ];
      const results = forms.map((form) => toBytes(form, hex));
      padded.fill(7);
      source.fill(7);
      for (const result of results) assert.deepEqual(result, expected);
    });
  });

  it("takes a Function node's arrays, and all the bytes of wide ones", () => {
    for (const code of ['Uint8Array.of(1, 1)', 'Uint8Array.of(1, 1).buffer', '[1, 1]', 'Uint16Array.of(257)']) {
      assert.deepEqual(toBytes(vm.runInNewContext(code), hex), Buffer.of(1, 1));
    }
  });

  it('writes other values as plain text, even under hex', () => {
    const cases = [
      [12, '12'],
      [0, '0'],
      [false, 'false'],
      [10n, '10'],
      [{ a: 'é' }, '{"a":"é"}'],
      [[1, 'a'], '[1,"a"]'],
    ];
    for (const [payload, text] of cases) assert.equal(toBytes(payload, hex).toString(), text);
    assert.deepEqual(toBytes(['é'], createCodec('latin1')), Buffer.from('["é"]', 'latin1'));
  });

  it('refuses a number that is not a byte', () => {
    for (const value of [256, -1, 1.5, NaN, 2 ** 32]) refuses(() => toBytes([0, value], hex), /item 1 .* not a byte/);
    refuses(() => toBytes({ type: 'Buffer', data: ['1'] }, hex), /not a byte/);
    refuses(() => toBytes(new Array(2), hex), /not a byte/);
  });

  it('refuses what has no bytes', () => {
    const circular = {};
    circular.self = circular;
    for (const payload of [undefined, null, circular, () => 1, Symbol('s'), new Map([[1, 2]]), { toJSON() {} }]) {
      refuses(() => toBytes(payload, hex), /send a Buffer/);
    }
  });
});
