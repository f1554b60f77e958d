const assert = require('node:assert/strict');
const { BluetoothError } = require('../../dist/lib/core/errors');
const { UUID, uuidOf } = require('../../dist/lib/core/uuid');
const { uuidsIn } = require('../../dist/lib/sdp/element');
const { buildRecord, describeRecord } = require('../../dist/lib/sdp/record');
const { findChannel, selectPort } = require('../../dist/lib/sdp/select');

const ADDRESS = '00:11:22:33:44:55';
const DIAL_UP = uuidOf(0x1103);
const RECORDS = [
  { classes: [UUID.serialPort], name: 'Data', channel: 7 },
  { classes: [UUID.serialPort], name: 'Console', channel: 5 },
  { classes: [DIAL_UP], name: 'Modem', channel: 2 },
  { classes: [UUID.serialPort], name: 'Packets', psm: 0x1003 },
].map(buildRecord);

const holding = (records) => async (_, uuid) =>
  records.filter((record) => [...record.values()].flatMap(uuidsIn).includes(uuid));
const find = (criteria, services = holding(RECORDS)) =>
  findChannel({ services }, ADDRESS, criteria, new AbortController().signal);

describe('choosing a service', () => {
  const found = [
    ['the lowest serial port when nothing is given', {}, 5],
    ['the same for a blank name', { serviceName: ' ' }, 5],
    ['by UUID', { uuid: DIAL_UP }, 2],
    ['by name, trimmed and in any case', { serviceName: ' dATA ' }, 7],
    ['by name outside the serial class', { serviceName: 'Modem' }, 2],
    ['by all three', { serviceName: 'Data', uuid: UUID.serialPort, channel: 7 }, 7],
    ['a channel that no record has', { serviceName: 'Data', channel: 9 }, 9],
  ];
  for (const [what, criteria, channel] of found) {
    it(`picks ${what}`, async () => assert.equal(await find(criteria), channel));
  }

  const refused = [
    ['part of a name', { serviceName: 'Dat' }],
    ['a name and a UUID of different services', { serviceName: 'Data', uuid: DIAL_UP }],
    ['a channel that has another name', { serviceName: 'Data', channel: 5 }],
    ['a channel that has another UUID', { uuid: UUID.serialPort, channel: 2 }],
    ['a service that has no channel', { serviceName: 'Packets', uuid: UUID.serialPort }],
  ];
  for (const [what, criteria] of refused) {
    it(`refuses ${what}`, () => assert.rejects(find(criteria), { code: 'ENOSERVICE' }));
  }

  it('dials a bare channel with no query', async () => {
    assert.equal(await find({ channel: 4 }, () => assert.fail('queried')), 4);
  });

  it('lists what the device does offer', async () => {
    await assert.rejects(find({ uuid: uuidOf(0x1105) }), {
      message:
        `${ADDRESS} has no service with UUID 1105: it offers "Data" with UUID 1101 on channel 7; ` +
        '"Console" with UUID 1101 on channel 5; "Modem" with UUID 1103 on channel 2',
    });
    await assert.rejects(find({}, holding([])), /it lists none, .* give only its channel/);
    await assert.rejects(find({ uuid: DIAL_UP }, holding(Array(15).fill(RECORDS[0]))), /channel 7 and 3 more$/);
  });

  it('still says ENOSERVICE when the device garbles the wider search, but not when it has left', async () => {
    const failing = (code) => async (_, uuid) => {
      if (uuid === UUID.rfcomm) throw new BluetoothError(code, code);
      return [];
    };
    await assert.rejects(find({}, failing('EPROTO')), { code: 'ENOSERVICE' });
    await assert.rejects(find({}, failing('EHOSTDOWN')), { code: 'EHOSTDOWN' });
  });

  it('chooses a PSM by the same rules', () => {
    const services = RECORDS.map(describeRecord);
    assert.equal(selectPort(services, 'psm', { uuid: UUID.serialPort }), 0x1003);
    assert.equal(selectPort(services, 'psm', { port: 0x1003, serviceName: 'Data' }), undefined);
  });
});
