const assert = require('node:assert/strict');
const { Duplex } = require('node:stream');
const fc = require('fast-check');
const { encodePacket } = require('../../dist/lib/obex/packet');
const { Wire } = require('../../dist/lib/obex/wire');
const { until } = require('../support/until');

const { signal } = new AbortController();
const LONG = 60_000;
const packetOf = (body) => encodePacket({ code: 2, headers: [{ id: 0x48, value: Buffer.from(body) }] });

function rig(write = (chunk, encoding, done) => done()) {
  const carrier = new Duplex({ read() {}, write });
  return { carrier, wire: new Wire(carrier, 'the peer') };
}

describe('the OBEX wire', () => {
  it('gives the same packets however the stream is cut, and then the hang-up', async () => {
    const cuts = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
    const property = fc.asyncProperty(fc.array(fc.uint8Array({ maxLength: 60 })), cuts, async (bodies, sizes) => {
      const { carrier, wire } = rig();
      const packets = bodies.map(packetOf);
      const stream = Buffer.concat([...packets, Buffer.of(2, 0)]);
      for (let at = 0, turn = 0; at < stream.length; turn++) {
        carrier.push(stream.subarray(at, (at += sizes[turn % sizes.length])));
      }
      carrier.push(null);
      for (const packet of packets) assert.deepEqual(await wire.read(LONG, signal), packet);
      await assert.rejects(wire.read(LONG, signal), { code: 'ECONNRESET' });
    });
    await fc.assert(property, { seed: 20260101, numRuns: 200 });
  });

  it('refuses a length under 3', async () => {
    for (const length of [0, 1, 2]) {
      const { carrier, wire } = rig();
      carrier.push(Buffer.of(2, 0, length));
      await assert.rejects(wire.read(LONG, signal), { code: 'EPROTO' });
    }
  });

  it('pauses the carrier while packets wait, and loses none', async () => {
    const { carrier, wire } = rig();
    const packets = Array.from({ length: 10 }, (_, index) => packetOf(Buffer.alloc(65_529, index)));
    for (const packet of packets) carrier.push(packet);
    await until(() => carrier.isPaused());
    assert.ok(carrier.readableLength >= 7 * 65_535);
    for (const packet of packets) assert.ok(packet.equals(await wire.read(LONG, signal)));
  });

  it('gives up on a silent or stalled peer, and when cancelled', async () => {
    const { wire } = rig(() => {});
    await assert.rejects(wire.read(5, signal), { code: 'ETIMEDOUT', message: /sent nothing/ });
    await assert.rejects(wire.write(packetOf('a'), 5, signal), { code: 'ETIMEDOUT', message: /took no data/ });
    const controller = new AbortController();
    const reading = wire.read(LONG, controller.signal);
    controller.abort();
    await assert.rejects(reading, { code: 'ECANCELED' });
  });

  it("passes on the carrier's failure", async () => {
    const { carrier, wire } = rig();
    const reading = wire.read(LONG, signal);
    carrier.destroy(new Error('Out of range'));
    await assert.rejects(reading, { code: 'ECONNRESET', message: /Out of range/ });
    await assert.rejects(wire.write(packetOf('a'), LONG, signal), { code: 'ECONNRESET' });
  });

  it('writes each packet whole, and closes the carrier', async () => {
    const written = [];
    const { carrier, wire } = rig((chunk, encoding, done) => (written.push(chunk), done()));
    await wire.write(packetOf('a'), LONG, signal);
    await wire.close();
    assert.deepEqual([written, carrier.destroyed], [[packetOf('a')], true]);
  });
});
