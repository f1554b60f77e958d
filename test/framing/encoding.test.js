const assert = require('node:assert/strict');
const fc = require('fast-check');
const { execFileSync } = require('node:child_process');
const { createCodec } = require('../../dist/lib/framing/encoding');
const { forAll, refuses, unlessRefused } = require('../core/checks');

const hexOf = (encoding, text) => createCodec(encoding).encode(text).toString('hex');

describe('encodings', () => {
  it('takes names as people type them', () => {
    const names = {
      'UTF-8': 'c3a9',
      ' Buffer ': 'c3a9',
      'ISO-8859-1': 'e9',
      binary: 'e9',
      'Windows 1252': 'e9',
      'Code page 437': '82',
      850: '82',
      'UTF-16': 'e900',
      'utf-16be': '00e9',
    };
    for (const [name, hex] of Object.entries(names)) assert.equal(hexOf(name, 'é'), hex, name);
    for (const name of ['klingon', '', 'constructor', '__proto__']) refuses(() => createCodec(name), /not an encoding/);
  });

  it('loads iconv-lite only for a code page', () => {
    const script = `const { createCodec } = require(process.argv[1]);
      for (const name of ['utf8', 'cp437']) {
        createCodec(name);
        console.log(Object.keys(require.cache).some((file) => file.includes('iconv-lite')) ? 'loaded' : 'absent');
      }`;
    const output = execFileSync(process.execPath, ['-e', script, require.resolve('../../dist/lib/framing/encoding')]);
    assert.equal(output.toString(), 'absent\nloaded\n');
  });

  it('carries any bytes there and back', () => {
    const codecs = ['hex', 'base64', 'latin1', 'cp437'].map(createCodec);
    forAll(fc.uint8Array().map(Buffer.from), (bytes) => {
      for (const codec of codecs) assert.deepEqual(codec.encode(codec.decode(bytes)), bytes);
      assert.deepEqual(createCodec('buffer').decode(bytes), bytes);
    });
  });

  it('carries any Unicode text there and back, with its byte-order mark', () => {
    const codecs = ['utf8', 'utf16', 'utf16be', 'utf32'].map(createCodec);
    forAll(fc.string({ unit: 'binary' }), fc.constantFrom('', '\ufeff', '\ufffd'), (text, first) => {
      for (const codec of codecs) assert.equal(codec.decode(codec.encode(first + text)), first + text);
    });
  });

  it('writes a character faithfully or refuses it', () => {
    const codecs = ['ascii', 'binary', 'cp1252', 'cp866'].map(createCodec);
    forAll(fc.oneof(fc.nat(0x4ff), fc.integer({ min: 0xfffc, max: 0x10002 })), (point) => {
      const text = `?${String.fromCodePoint(point)}`;
      for (const codec of codecs) assert.equal(unlessRefused(() => codec.decode(codec.encode(text))) ?? text, text);
    });
    for (const [name, character] of [
      ['cp437', '€'],
      ['cp1252', '\ufffd'],
      ['shift_jis', '😀'],
      ['gbk', '\ufffd'],
      ['ascii', 'é'],
    ]) {
      refuses(() => hexOf(name, `ok?${character}`), new RegExp(`no character "${character}"`));
    }
    refuses(() => hexOf('utf8', '😀'.slice(0, 1)), /half of a character/);
    assert.equal(hexOf('shift_jis', '¥あ'), '5c82a0');
  });

  it('reads hex and base64 strictly', () => {
    for (const text of ['0D0a', '0d 0a\n', '0d:0a', '0x0d0a', '0x0d, 0X0A', '0xd 0xa', '0x0d0x0a'])
      assert.equal(hexOf('hex', text), '0d0a');
    for (const text of ['0d0', 'd a', 'hello!', '0x', '0x123']) refuses(() => hexOf('hex', text), /not hex/);
    for (const text of ['+/8=', '-_8', '+/\r\n8=']) assert.equal(hexOf('base64', text), 'fbff');
    for (const text of ['a', 'ab=', 'YQ==YQ==', 'hi!', '=']) refuses(() => hexOf('base64', text), /not base64/);
  });

  it('writes typed text as plain text, and typed bytes as they are', () => {
    const typed = (name, parts) => createCodec(name).typed(parts).toString('hex');
    for (const name of ['utf8', 'buffer', 'hex', 'base64']) assert.equal(typed(name, ['é', 0xff, '\n']), 'c3a9ff0a');
    assert.equal(typed('cp437', ['é', 0xff]), '82ff');
    assert.equal(typed('utf16', ['\r', '\n', 3]), '0d000a0003');
    assert.equal(typed('utf8', ['\ud83d', '\ude00']), 'f09f9880');
  });
});
