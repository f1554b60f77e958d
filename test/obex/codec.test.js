const assert = require('node:assert/strict');
const vm = require('node:vm');
const fc = require('fast-check');
const { HEADER, readHeaders, typeHeader, typeIn } = require('../../dist/lib/obex/header');
const { formatTime, fromFields, parseTime, toFields } = require('../../dist/lib/obex/header-fields');
const packets = require('../../dist/lib/obex/packet');
const { describeResponse, isSuccess, ObexError, RESPONSE } = require('../../dist/lib/obex/response');
const { forAll, refuses, unlessRefused } = require('../core/checks');

const { announcedSize, connectFields, decodeRequest, decodeResponse, encodePacket, packetSize } = packets;
const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const bytes = (limits) => fc.uint8Array(limits).map(Buffer.from);
const ofKind = (kind, value) => fc.tuple(fc.nat(63), value).map(([id, value]) => ({ id: (kind << 6) | id, value }));
const headers = fc.array(
  fc.oneof(
    ofKind(0, fc.string({ unit: 'grapheme' })),
    ofKind(1, bytes()),
    ofKind(2, fc.nat(255)),
    ofKind(3, fc.integer({ min: 0, max: 2 ** 32 - 1 })),
  ),
);

describe('OBEX packets', () => {
  for (const [what, wire, packet] of [
    [
      'CONNECT',
      '80 0011 10 00 2000 c0 00000004 c3 0000f483',
      {
        code: 0x80,
        fields: connectFields(8192),
        headers: [
          { id: HEADER.count, value: 4 },
          { id: HEADER.length, value: 0xf483 },
        ],
      },
    ],
    [
      'PUT',
      '82 001b 01 000b 00e9 d83d de00 0000 42 0007 612f6200 49 0006 010203',
      {
        code: 0x82,
        headers: [{ id: HEADER.name, value: 'é😀' }, typeHeader('a/b'), { id: HEADER.endOfBody, value: hex('010203') }],
      },
    ],
    [
      'SETPATH to the root',
      '85 0008 02 00 01 0003',
      { code: 0x85, fields: hex('0200'), headers: [{ id: 1, value: '' }] },
    ],
    ['GET with SRM', '83 0005 97 01', { code: 0x83, headers: [{ id: HEADER.srm, value: 1 }] }],
    ['ABORT', 'ff 0003', { code: 0xff, headers: [] }],
  ]) {
    it(`writes and reads ${what}`, () => {
      assert.deepEqual(encodePacket(packet), hex(wire));
      assert.deepEqual(decodeRequest(hex(wire)), packet);
    });
  }

  it('reads the answer to a CONNECT, with or without its fields', () => {
    const answers = ['a0 0007 10 00 0400', 'a0 0007 10 00 0001', 'c3 0003'];
    assert.deepEqual(
      answers.map((wire) => announcedSize(decodeResponse(hex(wire), true))),
      [1024, 255, 255],
    );
  });

  it('reads sloppy names and types, and leaves the packet as it was', () => {
    const wires = ['01 0005 0061', '01 0009 feff 0061 0000', '01 0007 fffe 6100', '01 0006 0061 00'];
    for (const wire of [...wires, '01 0009 feff feff 0061', '01 0009 feff fffe 0061', '01 0009 fffe fffe 6100']) {
      const packet = hex(wire);
      assert.deepEqual([readHeaders(packet, 0), packet], [[{ id: 1, value: 'a' }], hex(wire)]);
    }
    assert.equal(typeIn(readHeaders(hex('42 0006 612f62'), 0)), 'a/b');
    assert.equal(typeIn(readHeaders(hex('42 0004 00'), 0)), undefined);
  });

  it('refuses lengths that do not fit', () => {
    const wires = ['', '82 00', '82 0004', '82 0003 00', '80 0005 1000', '85 0004 00', '82 0004 97', '82 0005 01 00'];
    for (const wire of [...wires, '82 0006 48 0000', '82 0006 48 0002', '82 0006 48 0004', '82 0007 c3 000000']) {
      assert.throws(() => decodeRequest(hex(wire)), { code: 'EPROTO' }, wire);
    }
  });

  it("fills the peer's limit and refuses a byte more", () => {
    const put = (size) => ({ code: 2, headers: [{ id: HEADER.body, value: Buffer.alloc(size) }] });
    assert.deepEqual([encodePacket(put(249), 255).length, encodePacket(put(65_529)).length], [255, 65_535]);
    assert.throws(() => encodePacket(put(250), 255), { code: 'EMSGSIZE' });
    assert.throws(() => encodePacket(put(65_530)), { code: 'EMSGSIZE' });
  });

  it('reads back any headers', () => {
    forAll(headers, (headers) => {
      const wire = encodePacket({ code: 0xa0, headers });
      assert.equal(wire.length, packetSize({ headers }));
      assert.deepEqual(decodeResponse(wire), { code: 0xa0, headers });
    });
  });

  it('reads a damaged packet or refuses it with EPROTO', () => {
    forAll(headers, fc.array(fc.tuple(fc.nat(), fc.nat(255))), fc.nat(8), (headers, changes, cut) => {
      const whole = encodePacket({ code: 0x82, headers });
      const wire = whole.subarray(0, Math.max(3, whole.length - cut));
      for (const [at, value] of changes) wire[at % wire.length] = value;
      wire.writeUInt16BE(wire.length, 1);
      try {
        toFields(decodeRequest(wire).headers);
      } catch (error) {
        assert.equal(error.code, 'EPROTO');
      }
    });
  });
});

describe('OBEX headers as a flow sees them', () => {
  it('carries each kind there and back', () => {
    const fields = {
      description: 'né',
      type: 'text/plain',
      time: new Date('2024-02-29T01:02:03Z'),
      count: 2 ** 32 - 1,
      '0x30': 'mine',
      '0x70': hex('00ff'),
      '0xb0': 255,
      '0xf0': 0,
    };
    assert.deepEqual(
      toFields(decodeResponse(encodePacket({ code: 0xa0, headers: fromFields(fields) })).headers),
      fields,
    );
  });

  it('takes keys and values as people give them', () => {
    const time = vm.runInNewContext('new Date(0)');
    assert.deepEqual(fromFields({ 112: [1, 2], COUNT: '0x10', Description: 5, time, who: null }), [
      { id: 0x70, value: hex('0102') },
      { id: 0xc0, value: 16 },
      { id: 0x05, value: '5' },
      { id: 0x44, value: Buffer.from('19700101T000000Z') },
    ]);
  });

  it("hides the engine's headers, and takes the first of a repeated one", () => {
    assert.deepEqual(toFields(readHeaders(hex('cb 00000001 97 01 48 0004 00 b0 00 b0 02'), 0)), { '0xb0': 0 });
  });

  it('names the header that it refuses', () => {
    for (const [key, value] of [
      ['colour', 1],
      ['0x100', 1],
      ['body', 'x'],
      ['0xb0', 256],
      ['count', -1],
      ['count', ' '],
      ['name', {}],
      ['type', 'é'],
      ['who', [256]],
      ['who', [1n]],
      ['time', 'soon'],
      ['time', true],
      ['time', []],
      ['time', '20230230T000000Z'],
    ]) {
      refuses(() => fromFields({ [key]: value }), RegExp(`^msg.headers\\["${key}"\\]`));
    }
    for (const whole of [[], 'name', 5]) refuses(() => fromFields(whole), /must be an object/);
  });

  it('encodes whatever it does not refuse', () => {
    forAll(fc.dictionary(fc.nat(260).map(String), fc.anything(), { maxKeys: 2 }), (fields) => {
      const headers = unlessRefused(() => fromFields(fields)) ?? [];
      assert.deepEqual(decodeResponse(encodePacket({ code: 0xa0, headers })).headers, headers);
    });
  });

  it('reads times, as local without a Z, and no day that does not exist', () => {
    assert.deepEqual(parseTime('20240102T030405'), new Date(2024, 0, 2, 3, 4, 5));
    for (const text of ['', '2024', '20241301T000000Z', '20230229T000000Z']) assert.equal(parseTime(text), undefined);
    forAll(fc.nat(), (seconds) =>
      assert.equal(parseTime(formatTime(new Date(seconds * 1000))).getTime(), seconds * 1000),
    );
  });
});

describe('OBEX responses', () => {
  it('gives the code and its meaning in the error', () => {
    const { code, responseCode, message } = new ObexError(0xcf, 'Refused');
    assert.deepEqual([code, responseCode, message], ['EOBEX', 0xcf, 'Refused (OBEX 0xCF, unsupported media type)']);
    assert.equal(describeResponse(0xee), '0xEE, an unknown code');
  });

  it('counts only the 0xA0 family as success', () => {
    assert.deepEqual(Object.values(RESPONSE).filter(isSuccess), [0xa0, 0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6]);
  });
});
