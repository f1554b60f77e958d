const assert = require('node:assert/strict');
const fc = require('fast-check');
const { decodeAdvert, FORMATS } = require('../../dist/lib/sensors');
const { parseAdvert } = require('../../dist/lib/sensors/advert');
const { SAMPLES } = require('./support');

const keyOf = ({ key }) => (key ? Buffer.from(key, 'hex') : undefined);

/** The sample's advert with each of its data changed. */
function changed(sample, change) {
  const advert = parseAdvert(sample.advert);
  const each = (data) =>
    Object.fromEntries(Object.entries(data).map(([id, bytes]) => [id, change(Buffer.from(bytes))]));
  return { ...advert, manufacturerData: each(advert.manufacturerData), serviceData: each(advert.serviceData) };
}

describe('sensor formats', () => {
  it('all have samples', () => assert.deepEqual(Object.keys(SAMPLES).sort(), Object.keys(FORMATS).sort()));

  for (const [format, samples] of Object.entries(SAMPLES)) {
    it(`${format} gives the values of its samples`, () => {
      for (const sample of samples) {
        const decoded = decodeAdvert(parseAdvert(sample.advert), keyOf(sample));
        const wanted = [format, sample.expect, sample.events ?? {}];
        assert.deepEqual([decoded?.format, decoded?.values, decoded?.events], wanted, sample.title);
      }
    });

    it(`${format} gives no other value for an advert that is cut short`, () => {
      // A URL has no stated length, so the start of one is another.
      for (const sample of samples.filter(({ expect }) => !expect.url)) {
        for (let cut = 1; cut <= 40; cut++) {
          const advert = changed(sample, (bytes) => bytes.subarray(0, -cut));
          const { values = {} } = decodeAdvert(advert, keyOf(sample)) ?? {};
          assert.deepEqual({ ...sample.expect, ...values }, sample.expect, `${sample.title}, less ${cut}`);
        }
      }
    });

    it(`${format} never throws, and believes no encrypted advert that was changed`, () => {
      const edits = fc.array(fc.tuple(fc.nat(40), fc.integer({ min: 1, max: 255 })), { minLength: 1, maxLength: 4 });
      const property = fc.property(
        fc.constantFrom(...samples),
        edits,
        fc.uint8Array({ maxLength: 3 }),
        (sample, flips, more) => {
          const advert = changed(sample, (bytes) => {
            for (const [at, bits] of flips) bytes[at % bytes.length] ^= bits;
            return Buffer.concat([bytes, more]);
          });
          const decoded = decodeAdvert(advert, keyOf(sample));
          // Victron's format has no tag by which a change could be told.
          if (decoded?.counter && format !== 'victron')
            assert.deepEqual({ ...sample.expect, ...decoded.values }, sample.expect);
        },
      );
      fc.assert(property, { seed: 3, numRuns: 150 });
    });
  }

  it('reads bytes as Buffers, their JSON or hex, and names a field that it cannot read', () => {
    const bytes = Buffer.of(1, 0xab);
    for (const form of [
      bytes,
      bytes.toJSON(),
      [1, 0xab],
      '01AB',
      '0x01 0xab',
      '0x010xab',
      '01:AB',
      new Uint8Array(bytes),
    ]) {
      const { manufacturerData, serviceData } = parseAdvert({
        manufacturerData: { '0x4C': form },
        serviceData: { FCD2: form },
      });
      assert.deepEqual(
        [manufacturerData, serviceData],
        [{ '004c': bytes }, { '0000fcd2-0000-1000-8000-00805f9b34fb': bytes }],
      );
    }
    for (const bad of ['abc', 'zz', [256], 7, '0x1 0x2', '40:1:a', '0x10x2']) {
      assert.throws(() => parseAdvert({ serviceData: { fcd2: bad } }), { code: 'EINVAL', message: /serviceData/ });
    }
  });
});
