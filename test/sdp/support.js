const fc = require('fast-check');
const { uuidOf } = require('../../dist/lib/core/uuid');

const SEEDED = { seed: 20_1101, numRuns: 200 };
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

const typed = (type, value, size) => value.map((v) => (size ? { type, size, value: v } : { type, value: v }));
const bytes = (maxLength) => fc.uint8Array({ maxLength, size: 'max' }).map((array) => Buffer.from(array));

const integers = [1, 2, 4, 8, 16].flatMap((size) => {
  const half = 1n << BigInt(size * 8 - 1);
  const between = (min, max) => fc.bigInt({ min, max }).map((value) => (size < 8 ? Number(value) : value));
  return [typed('uint', between(0n, 2n * half - 1n), size), typed('int', between(-half, half - 1n), size)];
});

const scalar = fc.oneof(
  fc.constant({ type: 'nil' }),
  ...integers,
  typed('boolean', fc.boolean()),
  typed('uuid', fc.nat(0xffff).map(uuidOf), 2),
  typed('uuid', fc.nat().map(uuidOf), 4),
  typed('uuid', fc.uuid(), 16),
  typed('text', bytes(300)),
  typed('url', bytes(20)),
);

function nested(depth) {
  if (depth === 0) return scalar;
  const members = fc.array(nested(depth - 1), { maxLength: 4 });
  return fc.oneof(scalar, typed('sequence', members), typed('alternative', members));
}

const anyElement = nested(3);
const anyRecord = fc.array(fc.tuple(fc.nat(0xffff), anyElement), { maxLength: 4 }).map((pairs) => new Map(pairs));

/** The bytes with one of them changed. */
const damaged = (valid) =>
  fc.tuple(valid, fc.nat(), fc.nat(255)).map(([original, at, byte]) => {
    const copy = Buffer.from(original);
    copy[at % copy.length] = byte;
    return copy;
  });

module.exports = { SEEDED, anyElement, anyRecord, bytes, damaged, hex };
