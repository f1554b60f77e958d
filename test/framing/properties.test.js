const assert = require('node:assert/strict');
const fc = require('fast-check');
const { forAll } = require('../core/checks');
const { run } = require('./rig');

const textOf = (units, limits) => fc.string({ unit: fc.constantFrom(...units), ...limits });
const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 });
const marker = textOf('ab', { minLength: 1, maxLength: 4 });
const stream = textOf('aaabb\r\n\0\x01\x03', { maxLength: 120, size: 'max' });

describe('framers, on any input', () => {
  for (const framing of ['line', 'delimiter', 'count', 'length', 'idle']) {
    it(`${framing}: gives the same however reads fall`, () => {
      const options = fc.record({
        framing: fc.constant(framing),
        delimiter: marker,
        start: fc.option(marker, { nil: undefined, freq: 2 }),
        keepDelimiter: fc.boolean(),
        skipFirst: fc.boolean(),
        count: fc.integer({ min: 1, max: 3 }),
        lengthBytes: fc.integer({ min: 1, max: 2 }),
        maxFrame: fc.constantFrom(3, 6, 40, 1000),
      });
      forAll(options, stream, sizes, (chosen, input, cuts) => {
        const whole = run(chosen, input);
        assert.deepEqual(run(chosen, input, cuts), whole);
        assert.deepEqual(run(chosen, input, [1]), whole);
      });
    });
  }

  it('agrees with splitting the whole text', () => {
    forAll(stream, marker, sizes, fc.integer({ min: 1, max: 20 }), (input, delimiter, cuts, maxFrame) => {
      for (const [framing, separator] of [
        ['line', /\r\n|\n\r|\r|\n/],
        ['delimiter', delimiter],
      ]) {
        const parts = input.split(separator);
        const rest = parts.pop();
        assert.deepEqual(run({ framing, delimiter }, input, cuts), { events: parts, rest });
        assert.deepEqual(
          run({ framing, delimiter, maxFrame }, input, cuts).events.slice(0, parts.length),
          parts.map((part) =>
            part.length > maxFrame ? ['oversize', maxFrame + 1, part.slice(0, maxFrame + 1)] : part,
          ),
        );
      }
    });
  });

  it('reads back what was written with a length prefix', () => {
    const frames = fc.array(textOf('a\0\xff', { maxLength: 255, size: 'max' }), { maxLength: 4 });
    forAll(frames, fc.integer({ min: 1, max: 4 }), fc.boolean(), sizes, (events, lengthBytes, big, cuts) => {
      const written = events.map((frame) => {
        const prefix = Buffer.alloc(lengthBytes);
        prefix[big ? 'writeUIntBE' : 'writeUIntLE'](frame.length, 0, lengthBytes);
        return prefix.toString('latin1') + frame;
      });
      const options = { framing: 'length', lengthBytes, lengthEndian: big ? 'big' : 'little' };
      assert.deepEqual(run(options, written.join(''), cuts), { events, rest: '' });
    });
  });
});
