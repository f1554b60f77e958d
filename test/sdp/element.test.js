const assert = require('node:assert/strict');
const fc = require('fast-check');
const { uuidOf } = require('../../dist/lib/core/uuid');
const element = require('../../dist/lib/sdp/element');
const { SEEDED, anyElement, bytes, damaged, hex } = require('./support');

const { MAX_DEPTH, MAX_ELEMENT_BYTES, decodeElement, encodeElement, sequence, text, uint, uuid } = element;

describe('SDP data elements', () => {
  const valid = {
    '00': { type: 'nil' },
    '08 ff': uint(1, 255),
    '09 0100': uint(2, 256),
    '0a fffffffe': uint(4, 0xfffffffe),
    '0b 8000000000000001': { type: 'uint', size: 8, value: 2n ** 63n + 1n },
    '0c 01000000000000000000000000000000': { type: 'uint', size: 16, value: 2n ** 120n },
    '10 80': { type: 'int', size: 1, value: -128 },
    '11 fffe': { type: 'int', size: 2, value: -2 },
    '12 7fffffff': { type: 'int', size: 4, value: 2 ** 31 - 1 },
    '13 ffffffffffffffff': { type: 'int', size: 8, value: -1n },
    '14 80000000000000000000000000000000': { type: 'int', size: 16, value: -(2n ** 127n) },
    '19 1101': uuid(uuidOf(0x1101)),
    '1a 00011101': uuid(uuidOf(0x11101)),
    '1c f9ec7bc4953c11d2984e525400dc9e09': uuid('f9ec7bc4-953c-11d2-984e-525400dc9e09'),
    '25 03 486174': text('Hat'),
    '28 01': { type: 'boolean', value: true },
    '35 04 0801 3500': sequence([uint(1, 1), sequence([])]),
    '3d 01 00': { type: 'alternative', value: [{ type: 'nil' }] },
    '45 02 613a': { type: 'url', value: Buffer.from('a:') },
  };
  for (const [wire, value] of Object.entries(valid)) {
    it(`reads and writes ${wire}`, () => {
      assert.deepEqual(decodeElement(hex(wire)), value);
      assert.deepEqual(encodeElement(value), hex(wire));
    });
  }

  it('writes the shortest length, and reads longer ones too', () => {
    const headers = { 255: '25 ff', 256: '26 0100', 65535: '26 ffff', 65536: '27 00010000' };
    for (const [length, header] of Object.entries(headers)) {
      const body = 'a'.repeat(Number(length));
      assert.ok(encodeElement(text(body)).equals(Buffer.concat([hex(header), Buffer.from(body)])), header);
    }
    assert.deepEqual(decodeElement(hex('37 00000004 26 0001 61')), sequence([text('a')]));
  });

  const malformed = {
    'no bytes': '',
    'a short value': '0a 0102',
    'a short length': '36 00',
    'a huge length': '27 ffffffff 61',
    'a member that overruns its list': '35 05 3502 090001',
    'a reserved type': '48 00',
    'a nil with a size': '01 0000',
    'an integer with a length': '0d 01 00',
    'a UUID of 8 bytes': '1b 0000000000000000',
    'a boolean of 2 bytes': '29 0001',
    'a list with a fixed size': '30 00',
    'trailing bytes': '08 01 00',
  };
  for (const [what, wire] of Object.entries(malformed)) {
    it(`refuses ${what}`, () => assert.throws(() => decodeElement(hex(wire)), { code: 'EPROTO' }));
  }

  it('bounds nesting', () => {
    let deepest = sequence([]);
    for (let depth = 1; depth < MAX_DEPTH; depth++) deepest = sequence([deepest]);
    const wire = encodeElement(deepest);
    assert.deepEqual(decodeElement(wire), deepest);
    assert.throws(() => encodeElement(sequence([deepest])), { code: 'EINVAL' });
    assert.throws(() => decodeElement(Buffer.concat([Buffer.of(0x35, wire.length), wire])), /nested more than/);
  });

  it('bounds size', () => {
    const largest = text('a'.repeat(MAX_ELEMENT_BYTES - 5));
    const wire = encodeElement(largest);
    assert.ok(decodeElement(wire).value.equals(largest.value));
    assert.throws(() => encodeElement(text('a'.repeat(MAX_ELEMENT_BYTES - 4))), { code: 'EINVAL' });
    wire.writeUInt32BE(MAX_ELEMENT_BYTES - 4, 1);
    assert.throws(() => decodeElement(Buffer.concat([wire, hex('61')])), { code: 'EPROTO' });
  });

  it('refuses to write a value that does not fit', () => {
    const long = { type: 'uuid', size: 2, value: 'f9ec7bc4-953c-11d2-984e-525400dc9e09' };
    for (const value of [uint(1, 256), uint(2, -1), uint(4, 0.5), { type: 'int', size: 1, value: 128 }, long]) {
      assert.throws(() => encodeElement(value), { code: 'EINVAL' });
    }
  });

  it('reads back whatever it writes, and refuses any part of it', () => {
    const property = fc.property(anyElement, fc.nat(), (value, cut) => {
      const wire = encodeElement(value);
      assert.deepEqual(decodeElement(wire), value);
      assert.throws(() => decodeElement(wire.subarray(0, cut % wire.length)), { code: 'EPROTO' });
    });
    fc.assert(property, SEEDED);
  });

  it('meets any bytes with an element or EPROTO', () => {
    const property = fc.property(fc.oneof(bytes(12), damaged(anyElement.map(encodeElement))), (wire) => {
      let value;
      try {
        value = decodeElement(wire);
      } catch (error) {
        return assert.equal(error.code, 'EPROTO');
      }
      assert.deepEqual(decodeElement(encodeElement(value)), value);
    });
    fc.assert(property, SEEDED);
  });
});
