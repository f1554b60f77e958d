// The processor time of a whole Node-RED for an advert and for a notification, beside Python clients of bluetoothd.
// Both sides hear the same signals over the same seconds, so the machine's load falls on them alike.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { row } = require('./support/rows');
const { Tally } = require('./support/tally');

const SENSORS = 100;
const RATE = 50;
/** V8 compiles the busy code during the first of these, which do not count. */
const ADVERTS = { warmUp: 2000, measured: 1500 };
const NOTIFICATIONS = { warmUp: 1000, measured: 1000 };
const SETTLE_MS = 1000;

/** Each node, with what tells one advert of a sensor from its others in a message. */
const LISTENERS = [
  [
    { type: 'bt-scan', transport: 'le', continuous: true },
    ({ payload }) => payload.serviceData['0000fcd2-0000-1000-8000-00805f9b34fb']?.readUInt16LE(4),
  ],
  [{ type: 'bt-sensor', report: 'all' }, ({ payload }) => payload.temperature],
];

/** Reads the sides once nothing more reaches them, since a slow machine falls behind the sender. */
async function settled(sides) {
  for (let before; ;) {
    await sleep(SETTLE_MS);
    const now = await Promise.all(sides.map((side) => side()));
    if (now.every(({ count }, side) => count === before?.[side].count)) return now;
    before = now;
  }
}

/** `send(count)` resolves with how many went out. Gives that, and for each side how many came and the CPU for one. */
async function compare(sides, { warmUp, measured }, send) {
  await send(warmUp);
  const before = await settled(sides);
  const sent = await send(measured);
  const [ours, beside] = (await settled(sides)).map(({ count, cpuMs }, side) => {
    const came = count - before[side].count;
    assert.ok(came > sent / 2, `side ${side} got ${came} of ${sent}`);
    return { came, ms: (cpuMs - before[side].cpuMs) / came };
  });
  console.log(`Of ${measured}, ${sent} went out, the flow got ${ours.came} and Python ${beside.came}`);
  return { sent, ours, beside };
}

const cpuRow = (measure, { ours, beside }) =>
  row({ measure, ours: ours.ms, beside: beside.ms, unit: 'ms', target: { ratio: 1 } });

async function adverts(tally) {
  const { Beacons } = require('../lab/support/beacons');
  const { Peer } = require('../lab/support/peer');
  const [beacons, bleak, rows] = [new Beacons(), new Peer('bleak_scanner'), []];
  let first = 0;
  async function send(count) {
    const { received } = await beacons.crowd({ devices: SENSORS, rate: RATE, count, first });
    first += count;
    return received;
  }
  try {
    await beacons.start();
    await bleak.call('scan', { adapter: beacons.device });
    for (const [node, keyOf] of LISTENERS) {
      await tally.deploy(beacons.device, node, keyOf);
      const result = await compare([() => tally.read(), () => bleak.call('tally')], ADVERTS, send);
      rows.push(
        cpuRow(`CPU for an advert through ${node.type}, beside bleak`, result),
        row({
          measure: `Adverts that reach the flow through ${node.type}, beside those the controller heard`,
          ...{ ours: (100 * result.ours.came) / result.sent, beside: 100, unit: '%', target: { least: 0.999 } },
        }),
      );
    }
    return rows;
  } finally {
    await bleak.stop();
    await beacons.stop();
  }
}

async function notifications(tally) {
  const { LOCAL } = require('../lab/support/addresses');
  const { CHARACTERISTICS, Peripheral } = require('../lab/support/gatt');
  const { Peer } = require('../lab/support/peer');
  const [peripheral, python] = [new Peripheral(1), new Peer('subscriber')];
  const [{ address }, { uuid }] = [peripheral, CHARACTERISTICS.notifying];
  let number = 0;
  async function send(count) {
    const began = performance.now();
    for (let sent = 0; sent < count; sent++) {
      await sleep(Math.max(0, began + (sent * 1000) / RATE - performance.now()));
      await peripheral.notify('notifying', String(number++).padStart(20, '0'));
    }
    return count;
  }
  try {
    await peripheral.start();
    const node = { type: 'bt-gatt', action: 'subscribe', address, characteristic: uuid };
    await tally.deploy(LOCAL, node, ({ payload }) => payload.toString());
    await peripheral.subscribed('notifying');
    await python.call('subscribe', { adapter: 0, remote: address, uuid });
    const result = await compare([() => tally.read(), () => python.call('tally')], NOTIFICATIONS, send);
    assert.equal(result.ours.came, result.sent, 'notifications were lost');
    return [cpuRow('CPU for a notification through bt-gatt, beside dbus-python', result)];
  } finally {
    await Promise.all([python.stop(), peripheral.stop()]);
  }
}

async function measure() {
  await require('../lab/support/stack').resetStack();
  const tally = await Tally.start();
  try {
    return [...(await adverts(tally)), ...(await notifications(tally))];
  } finally {
    await tally.stop();
  }
}

module.exports = { where: 'lab', measure };
