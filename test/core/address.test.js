const assert = require('node:assert/strict');
const fc = require('fast-check');
const { parseAddress, parseAddressList, parseDeviceId } = require('../../dist/lib/core/address');
const { forAll, refuses, unlessRefused } = require('./checks');

const A = '00:11:22:AA:BB:CC';
const B = '98:D3:31:0D:1E:2A';

describe('addresses', () => {
  it('reads any separator and case', () => {
    const bytes = fc.uint8Array({ minLength: 6, maxLength: 6 }).filter((all) => new Set(all).size > 1);
    forAll(bytes, fc.constantFrom(':', '-', '_', '.', ' ', '', '\u2013', '\uff1a'), (address, separator) => {
      const pairs = Buffer.from(address).toString('hex').match(/../g);
      assert.equal(parseAddress(` ${pairs.join(separator)}\u200b\n`), pairs.join(':').toUpperCase());
    });
  });

  it("reads an HC-05's answer", () => {
    for (const text of ['98d3:31:d1e2a', '+ADDR:98d3:31:0d1e2a', '98d3,31,d1e2a']) assert.equal(parseAddress(text), B);
  });

  it('refuses what is short, long, reserved or not text', () => {
    for (const bad of ['', '00:11:22', '00:11:22:AA:BB', `${A}:DD`, '00:11:22:AA:BB:CG', 1122, null, undefined, {}]) {
      refuses(() => parseAddress(bad), /twelve hex digits/);
    }
    for (const bad of ['00:00:00:00:00:00', 'ffffffffffff']) refuses(() => parseAddress(bad), /reserved/);
  });

  it('reads lists, and refuses one with a bad entry', () => {
    for (const list of [
      `${A}, ${B}`,
      `${A};${B};`,
      `${A}\r\n\r\n${B}`,
      `${A} ${B}`,
      [A, B],
      `00 11 22 aa bb cc,${B}`,
    ]) {
      assert.deepEqual(parseAddressList(list), [A, B]);
    }
    refuses(() => parseAddressList(`${A}, printer`), /"printer"/);
    refuses(() => parseAddressList([A, null]));
  });

  it('reads a device as an address or as a macOS identifier', () => {
    const id = '5f1c0a7e93b24d6c8a01be44c7d2f930';
    for (const typed of [id, id.toUpperCase(), ' 5F1C0A7E-93B2-4D6C-8A01-BE44C7D2F930\n']) {
      assert.equal(parseDeviceId(typed), id);
    }
    assert.equal(parseDeviceId('00-11-22-aa-bb-cc'), A);
    for (const bad of ['', id.slice(1), `${id}0`, id.replace('f', 'g'), null, 7]) {
      refuses(() => parseDeviceId(bad), /twelve hex digits.*macOS/);
    }
    refuses(() => parseDeviceId('00:00:00:00:00:00'), /reserved/);
  });

  it('gives only well-formed addresses or EINVAL', () => {
    forAll(fc.oneof(fc.anything(), fc.stringMatching(/^[0-9a-f:, -]{8,20}$/)), (input) => {
      for (const found of unlessRefused(() => parseAddressList(input)) ?? []) {
        assert.match(found, /^[0-9A-F]{2}(:[0-9A-F]{2}){5}$/);
      }
    });
  });
});
