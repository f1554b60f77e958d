const assert = require('node:assert/strict');
const { Duplex } = require('node:stream');
const { mock } = require('node:test');
const fc = require('fast-check');
const { BluetoothError } = require('../../dist/lib/core/errors');
const { UUID } = require('../../dist/lib/core/uuid');
const { ANSWER_TIMEOUT_MS, MAX_ROUNDS, queryServices } = require('../../dist/lib/sdp/client');
const { uint, uuid } = require('../../dist/lib/sdp/element');
const { encodePdu, uint16 } = require('../../dist/lib/sdp/pdu');
const { buildRecord } = require('../../dist/lib/sdp/record');
const { SdpSession } = require('../../dist/lib/sdp/server');
const { SEEDED, anyRecord, damaged, hex } = require('./support');

const ADDRESS = '00:11:22:33:44:55';
const REQUEST = '06 0001 000f 3503191101 ffff 35050a0000ffff 00';
const serial = buildRecord({ classes: [UUID.serialPort], name: 'COM1', channel: 3 });

/** Queries a device that answers each request with `answer`, and checks that the channel ends up closed. */
async function query(answer, signal = new AbortController().signal) {
  const channel = new Duplex({
    objectMode: true,
    read() {},
    write(request, _, done) {
      const packet = answer(request, channel);
      if (packet !== undefined) channel.push(packet);
      done();
    },
  });
  Object.assign(channel, { address: ADDRESS }).on('error', () => {});
  const connect = async (options) => {
    assert.deepEqual(options, { transport: 'l2cap', address: ADDRESS, port: 1, security: 'none' });
    return channel;
  };
  try {
    return await queryServices({ connect }, ADDRESS, UUID.serialPort, signal);
  } finally {
    assert.ok(channel.destroyed);
  }
}

describe('SDP client', () => {
  it('asks with a short UUID, and echoes the continuation state under a new transaction', async () => {
    const requests = [];
    const answers = ['07 0001 0009 0004 35073505 02abcd', '07 0002 0008 0005 0902000809 00'];
    const records = await query((request) => hex(answers[requests.push(request) - 1]));
    assert.deepEqual(requests, [REQUEST, '06 0002 0011 3503191101 ffff 35050a0000ffff 02abcd'].map(hex));
    assert.deepEqual(records, [new Map([[0x0200, uint(1, 9)]])]);
  });

  it('finds nothing in an empty list or an empty answer', async () => {
    assert.deepEqual(await query(() => hex('07 0001 0005 0002 3500 00')), []);
    assert.deepEqual(await query(() => hex('07 0001 0003 0000 00')), []);
  });

  it('finds nothing where no server listens, and passes other failures on', async () => {
    const failing = (code) => ({ connect: () => Promise.reject(new BluetoothError(code, code)) });
    const { signal } = new AbortController();
    assert.deepEqual(await queryServices(failing('ENOSERVICE'), ADDRESS, UUID.rfcomm, signal), []);
    await assert.rejects(queryServices(failing('EHOSTDOWN'), ADDRESS, UUID.rfcomm, signal), { code: 'EHOSTDOWN' });
  });

  const faults = [
    ['an error response', '01 0001 0002 0006', /insufficient resources/],
    ['an empty packet', '', /not as long as it says/],
    ['a wrong length', '07 0001 0009 0002 3500 00', /not as long as it says/],
    ['a wrong transaction', '07 0002 0005 0002 3500 00', /another request/],
    ['a wrong kind of answer', '03 0001 0005 0000 0000 00', /unexpected kind/],
    ['no byte count', '07 0001 0001 00', /cut short/],
    ['too high a byte count', '07 0001 0005 0009 3500 00', /continuation state/],
    ['too long a continuation state', `07 0001 0014 0000 11 ${'00'.repeat(17)}`, /continuation state/],
    ['an answer that is no list', '07 0001 0005 0002 0801 00', /not a list of records/],
    ['a record that is no list', '07 0001 0007 0004 3502 0801 00', /record is not a list/],
    ['an ID with no value', '07 0001 000a 0007 3505 3503 090001 00', /IDs and values/],
  ];
  for (const [what, wire, message] of faults) {
    it(`fails on ${what}`, () =>
      assert.rejects(
        query(() => hex(wire)),
        { code: 'EPROTO', message },
      ));
  }

  it('gives up on an answer that never ends', async () => {
    let rounds = 0;
    const endless = (size) => (request) => {
      rounds++;
      return encodePdu(7, request.readUInt16BE(1), uint16(size), Buffer.alloc(size), hex('01 00'));
    };
    await assert.rejects(query(endless(0)), { code: 'EPROTO', message: /parts/ });
    assert.equal(rounds, MAX_ROUNDS);
    await assert.rejects(query(endless(60_000)), { code: 'EPROTO', message: /is over \d+ bytes/ });
    assert.equal(rounds, MAX_ROUNDS + 5);
  });

  it('gives up on a silent device', async () => {
    mock.timers.enable({ apis: ['setTimeout'] });
    try {
      const silent = query(() => void mock.timers.tick(ANSWER_TIMEOUT_MS));
      await assert.rejects(silent, { code: 'ETIMEDOUT', message: /did not answer a service query/ });
    } finally {
      mock.timers.reset();
    }
  });

  it('reports a hang-up, a lost link and an abort', async () => {
    const controller = new AbortController();
    const endings = {
      ECONNRESET: () => null,
      ETIMEDOUT: (_, channel) => void channel.destroy(new BluetoothError('ETIMEDOUT', 'lost')),
      ECANCELED: () => controller.abort(),
    };
    for (const [code, end] of Object.entries(endings)) await assert.rejects(query(end, controller.signal), { code });
  });

  it('gets any records from the server, at any MTU', () => {
    const property = fc.asyncProperty(
      fc.array(anyRecord, { maxLength: 3 }),
      fc.integer({ min: 48, max: 672 }),
      async (drawn, mtu) => {
        const records = drawn.map((record) => new Map(record).set(3, uuid(UUID.serialPort)));
        const session = new SdpSession(() => records, mtu);
        const found = await query((request) => {
          const packet = session.answer(request);
          assert.ok(packet.length <= mtu);
          return packet;
        });
        assert.deepEqual(found, records);
      },
    );
    return fc.assert(property, { ...SEEDED, numRuns: 60 });
  });

  it('meets a damaged answer with records or EPROTO', () => {
    const answer = new SdpSession(() => [serial], 672).answer(hex(REQUEST));
    const property = fc.asyncProperty(damaged(fc.constant(answer)), (packet) =>
      query(() => packet).then(
        (records) => records.every((record) => record instanceof Map),
        (error) => error.code === 'EPROTO',
      ),
    );
    return fc.assert(property, SEEDED);
  });
});

describe('SDP server', () => {
  const answer = (wire) => new SdpSession(() => [serial], 672).answer(hex(wire));

  it('gives only the attributes asked for, of records that hold every UUID', () => {
    const name = hex('07 0007 0010 000d 350b 3509 090100 2504434f4d31 00');
    assert.deepEqual(answer('06 0007 0010 3506191101190003 ffff 3503090100 00'), name);
    assert.deepEqual(answer('06 0007 0010 3506191101190008 ffff 3503090100 00'), hex('07 0007 0005 0002 3500 00'));
  });

  it('keeps to the byte count asked for, and to the records as they first were', () => {
    const records = [serial];
    const session = new SdpSession(() => records, 672);
    const first = session.answer(hex('06 0001 000d 3503191101 0007 3503090100 00'));
    assert.deepEqual(first, hex('07 0001 000e 0007 350b3509090100 0400000007'));
    records.pop();
    const second = session.answer(hex('06 0002 0011 3503191101 0007 3503090100 0400000007'));
    assert.deepEqual(second, hex('07 0002 0009 0006 2504434f4d31 00'));
  });

  const refusals = [
    ['a wrong length', '06 0009 0005 00', '0004'],
    ['an unknown request', '7f 0009 0000', '0003'],
    ['an empty pattern', '06 0009 000a 3500 ffff 3503090100 00', '0003'],
    ['a request that is cut short', '06 0009 0006 3503191101 ff', '0003'],
    ['a made-up continuation state', '06 0009 000e 3503191101 ffff 3503090100 0107', '0005'],
  ];
  for (const [what, wire, code] of refusals) {
    it(`refuses ${what}`, () => assert.deepEqual(answer(wire), hex(`01 0009 0002 ${code}`)));
  }

  it('answers every damaged request, and blames the request', () => {
    const property = fc.property(damaged(fc.constant(hex(REQUEST))), (request) => {
      const packet = new SdpSession(() => [serial], 48).answer(request);
      assert.deepEqual(packet.subarray(1, 3), request.subarray(1, 3));
      assert.ok(packet[0] === 7 || [3, 4, 5].includes(packet.readUInt16BE(5)));
    });
    fc.assert(property, SEEDED);
  });
});
