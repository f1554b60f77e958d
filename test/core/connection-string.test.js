const assert = require('node:assert/strict');
const fc = require('fast-check');
const { checkPsm, parseEndpoint } = require('../../dist/lib/core/connection-string');
const { forAll, refuses, textOf, unlessRefused } = require('./checks');

const ALL = ['btspp', 'btl2cap', 'btgoep', 'tcpobex'];
const address = '00:11:22:33:44:55';
const parse = (text) => parseEndpoint(text, ALL);
const peer = (scheme, rest) => ({ scheme, listen: false, address, ...rest });

describe('connection strings', () => {
  const good = {
    '00-11-22-33-44-55': { listen: false, address },
    'btspp://001122334455': peer('btspp'),
    'btspp://00:11:22:33:44:55': peer('btspp'),
    ' BTSPP://00:11:22:33:44:55:12; ': peer('btspp', { port: 12 }),
    'btspp://11:22:334455:1': peer('btspp', { port: 1 }),
    'btspp://001122334455:3;authenticate=true': peer('btspp', { port: 3, security: 'encrypt' }),
    'btgoep://001122334455:9;Encrypt=TRUE;master=true': peer('btgoep', { port: 9, security: 'encrypt', master: true }),
    'btspp://001122334455:1;authenticate=false;encrypt=false;master=false': peer('btspp', { port: 1, master: false }),
    'btl2cap://001122334455:1003;ReceiveMTU=512;TransmitMTU=48': peer('btl2cap', {
      port: 0x1003,
      receiveMtu: 512,
      transmitMtu: 48,
    }),
    'btspp://localhost:1101;name=My Port=1;authorize=true': {
      scheme: 'btspp',
      listen: true,
      uuid: '00001101-0000-1000-8000-00805f9b34fb',
      serviceName: 'My Port=1',
      authorize: true,
      security: 'encrypt',
    },
    'tcpobex://localhost:650': { scheme: 'tcpobex', listen: false, host: 'localhost', port: 650 },
    'tcpobex://[::1]': { scheme: 'tcpobex', listen: false, host: '::1' },
    'tcpobex://:6500': { scheme: 'tcpobex', listen: true, port: 6500 },
  };
  for (const [text, endpoint] of Object.entries(good))
    it(`reads ${text}`, () => assert.deepEqual(parse(text), endpoint));

  const bad = {
    'btspp://001122334455:0': /1 to 30/,
    'btspp://001122334455:31': /1 to 30/,
    'btspp://001122334455:': /1 to 30/,
    'btspp://0011223344:1': /not a Bluetooth address/,
    'btl2cap://001122334455:1002': /0x1002 is not a Classic PSM/,
    'btl2cap://001122334455:10011': /hexadecimal/,
    'btl2cap://001122334455:1001;receiveMTU=47': /48 to 65535/,
    'btspp://localhost': /needs a UUID/,
    'btspp://001122334455:1;name=x': /takes authenticate, encrypt, master$/,
    'btspp://001122334455:1;receiveMTU=512': /not a parameter/,
    'btspp://001122334455:1;master': /no value/,
    'btspp://001122334455:1;master=yes': /true or false/,
    'btspp://001122334455:1;encrypt=true;ENCRYPT=false': /twice/,
    'btspp://001122334455:1;encrypt=true;authenticate=false': /encrypt=true needs/,
    'btspp://localhost:1101;authenticate=false;authorize=true': /authorize=true needs/,
    'tcpobex://localhost:65536': /1 to 65535/,
    'tcpobex://localhost;encrypt=true': /takes none/,
  };
  for (const [text, message] of Object.entries(bad)) it(`refuses ${text}`, () => refuses(() => parse(text), message));

  it('names the schemes that the node takes', () => {
    refuses(() => parseEndpoint('btgoep://001122334455:9', ['btspp']), /takes an address or btspp:\/\/$/);
  });

  it('takes a PSM whose upper byte is even and lower byte odd', () => {
    forAll(fc.nat(0xffff), (psm) => {
      const expected = psm % 2 === 1 && Math.floor(psm / 256) % 2 === 0 ? psm : undefined;
      assert.equal(
        unlessRefused(() => checkPsm(psm)),
        expected,
      );
      assert.equal(
        unlessRefused(() => parse(`btl2cap://001122334455:${psm.toString(16)}`).port),
        expected,
      );
    });
    for (const psm of [-255, 1.5, 0x10001, NaN]) refuses(() => checkPsm(psm));
  });

  it('gives a whole endpoint or EINVAL, whatever follows the scheme', () => {
    const rest = textOf('', ':', ':3', ';', '=', '/', ' ', ';encrypt=true', ';name=x', ':1101', '__proto__');
    forAll(fc.constantFrom(...ALL), fc.constantFrom('001122334455', 'localhost', ''), rest, (scheme, host, text) => {
      const found = unlessRefused(() => parse(`${scheme}://${host}${text}`));
      if (!found) return;
      assert.equal(found.scheme, scheme);
      assert.equal(found.listen, !found.address && !found.host);
      assert.ok(Object.values(found).every((value) => value !== undefined && !Number.isNaN(value)));
    });
  });
});
