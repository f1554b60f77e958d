const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parseUuid, shortUuid, uuidOf } = require('../../dist/lib/core/uuid');
const { forAll, refuses } = require('./checks');

const SERIAL = '00001101-0000-1000-8000-00805f9b34fb';

describe('UUIDs', () => {
  it('reads the short forms, with text as hex and a number by its value', () => {
    for (const input of ['1101', ' 0X1101 ', '00001101', 0x1101]) assert.equal(parseUuid(input), SERIAL);
  });

  it('reads the long forms', () => {
    forAll(fc.uuid(), (uuid) => {
      for (const text of [uuid, `{${uuid.toUpperCase()}}`, uuid.replaceAll('-', ''), `urn:uuid:${uuid}`]) {
        assert.equal(parseUuid(text), uuid);
      }
    });
  });

  it('finds the number behind a short UUID only', () => {
    forAll(fc.integer({ min: 0, max: 0xffffffff }), (value) => assert.equal(shortUuid(uuidOf(value)), value));
    assert.equal(shortUuid('6e400001-b5a3-f393-e0a9-e50e24dcca9e'), undefined);
  });

  it('refuses the rest', () => {
    for (const bad of ['', '110', '11011', 'spp', SERIAL.slice(1), -1, 1.5, 2 ** 32, null, ['1101']]) {
      refuses(() => parseUuid(bad), /not a UUID/);
    }
  });
});
