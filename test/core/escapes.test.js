const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parseTypedBytes } = require('../../dist/lib/core/escapes');
const { forAll, refuses } = require('./checks');

describe('typed bytes', () => {
  it('tells characters from exact bytes', () => {
    assert.deepEqual(parseTypedBytes('OK\\r\\n\\xFFé\\u20ac'), ['OK', '\r', '\n', 255, 'é', '€']);
    assert.deepEqual(parseTypedBytes('\\t\\e\\0\\\\n'), ['\t', '\x1b', '\0', '\\', 'n']);
    assert.deepEqual(parseTypedBytes('0xd 0xa'), [13, 10]);
  });

  it('reads any bytes as hex or as escapes', () => {
    forAll(fc.uint8Array({ minLength: 1 }), fc.constantFrom('', ' ', ' 0x', ', 0X', '0x'), (bytes, separator) => {
      const pairs = Buffer.from(bytes).toString('hex').match(/../g);
      assert.deepEqual(parseTypedBytes(`0x${pairs.join(separator)}`), [...bytes]);
      assert.deepEqual(parseTypedBytes(`\\x${pairs.join('\\x')}`), [...bytes]);
    });
  });

  it('keeps any text whose backslashes are doubled', () => {
    forAll(fc.string(), (text) =>
      assert.equal(parseTypedBytes(`>${text.replaceAll('\\', '\\\\')}`).join(''), `>${text}`),
    );
  });

  it('refuses what it would have to guess at', () => {
    for (const bad of ['\\q', 'a\\', '\\x1', '\\u12']) refuses(() => parseTypedBytes(bad), /unknown escape/);
    refuses(() => parseTypedBytes('0x0d0'), /odd number/);
    refuses(() => parseTypedBytes('\\033@'), /octal.*\\x1b/);
  });
});
