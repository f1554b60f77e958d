const assert = require('node:assert/strict');
const fc = require('fast-check');
const { UUID, uuidOf } = require('../../dist/lib/core/uuid');
const { encodeElement, sequence, text, uint, uuid } = require('../../dist/lib/sdp/element');
const { toAttributeList } = require('../../dist/lib/sdp/pdu');
const { buildRecord, describeRecord } = require('../../dist/lib/sdp/record');
const { recordToXml } = require('../../dist/lib/sdp/xml');
const { SEEDED, anyElement, anyRecord, hex } = require('./support');

const CUSTOM = 'f9ec7bc4-953c-11d2-984e-525400dc9e09';
const classes = [UUID.serialPort];
const recordOf = (attributes) => new Map(Object.entries(attributes).map(([id, value]) => [Number(id), value]));
const read = (attributes) => describeRecord(recordOf(attributes));

describe('service records', () => {
  it('builds an object push record', () => {
    const push = uuidOf(0x1105);
    const record = buildRecord({
      classes: [push],
      name: 'OPP',
      channel: 9,
      protocols: [uuidOf(0x0008)],
      profiles: [{ uuid: push, version: 0x0102 }],
      attributes: recordOf({ 0x0200: uint(2, 0x1005) }),
    });
    const wire = [
      '3541 090001 3503191105',
      '090004 3511 3503190100 35051900030809 3503190008',
      '090005 3503191002',
      '090009 3508 3506191105090102',
      '090100 25034f5050',
      '090200 091005',
    ];
    assert.deepEqual(encodeElement(toAttributeList(record)), hex(wire.join('')));
    assert.deepEqual(describeRecord(record), { name: 'OPP', uuids: [push], channel: 9 });
  });

  it('takes a PSM in place of a channel, but not both', () => {
    assert.deepEqual(describeRecord(buildRecord({ classes, psm: 0x1003 })), { name: '', uuids: classes, psm: 0x1003 });
    assert.throws(() => buildRecord({ classes, psm: 0x1003, channel: 1 }), { code: 'EINVAL' });
  });

  it('trims the padding of a name, and honours the language base', () => {
    assert.equal(read({ 0x0100: text('Waage ä \0\0') }).name, 'Waage ä');
    assert.equal(read({ 0x0100: text('\0') }).name, '');
    const languages = sequence([0x656e, 106, 0x0120].map((value) => uint(2, value)));
    assert.equal(read({ 6: languages, 0x0100: text('Other'), 0x0120: text('Based') }).name, 'Based');
    assert.equal(read({ 6: languages, 0x0100: text('Other') }).name, 'Other');
  });

  it('lists the classes and the service ID', () => {
    assert.deepEqual(read({ 1: sequence(classes.map(uuid)), 3: uuid(CUSTOM) }).uuids, [UUID.serialPort, CUSTOM]);
  });

  it('finds the channel among alternative stacks, and ignores one that cannot be dialled', () => {
    const stack = (channel) =>
      sequence([sequence([uuid(UUID.l2cap), uint(2, 3)]), sequence([uuid(UUID.rfcomm), uint(1, channel)])]);
    const blank = { name: '', uuids: [] };
    assert.deepEqual(read({ 4: { type: 'alternative', value: [sequence([]), stack(4)] } }), { ...blank, channel: 4 });
    for (const channel of [0, 31]) assert.deepEqual(read({ 4: stack(channel) }), blank);
  });

  it('describes a record whatever its attributes hold', () => {
    const attributes = fc.dictionary(fc.constantFrom('1', '3', '4', '6', '256'), anyElement);
    fc.assert(
      fc.property(attributes, (drawn) => !/[\0 ]$/.test(read(drawn).name)),
      SEEDED,
    );
  });
});

describe('service records as XML', () => {
  const forms = [
    [{ type: 'nil' }, '<nil/>'],
    [{ type: 'boolean', value: false }, '<boolean value="false"/>'],
    [uint(2, 10), '<uint16 value="0x000a"/>'],
    [{ type: 'int', size: 8, value: -5n }, '<int64 value="-5"/>'],
    [{ type: 'uint', size: 16, value: 255n }, `<uint128 value="${'0'.repeat(30)}ff"/>`],
    [uuid(UUID.rfcomm), '<uuid value="0x0003"/>'],
    [uuid(CUSTOM), `<uuid value="${CUSTOM}"/>`],
    [text('"/>'), '<text encoding="hex" value="222f3e"/>'],
    [{ type: 'url', value: Buffer.from('a?b&c="<é') }, '<url value="a?b&amp;c=%22%3C%C3%A9"/>'],
    [{ type: 'alternative', value: [sequence([])] }, '<alternate><sequence></sequence></alternate>'],
  ];
  for (const [value, xml] of forms) {
    it(`writes ${xml}`, () => {
      const expected = `<?xml version="1.0" encoding="UTF-8"?><record><attribute id="0x0100">${xml}</attribute></record>`;
      assert.equal(recordToXml(recordOf({ 0x0100: value })), expected);
    });
  }

  it('refuses a record that could not be sent', () => {
    assert.throws(() => recordToXml(recordOf({ 0x10000: uint(1, 1) })), { code: 'EINVAL' });
  });

  it('lets no value out of its quotes', () => {
    const tag = /<\/?[a-z0-9]+( (id|encoding|value)="([^"<>&\0- \x7f-\uffff]|&amp;)*")*\/?>/g;
    const property = fc.property(anyRecord, (record) => {
      assert.equal(recordToXml(record).replace(tag, ''), '<?xml version="1.0" encoding="UTF-8"?>');
    });
    fc.assert(property, SEEDED);
  });
});
