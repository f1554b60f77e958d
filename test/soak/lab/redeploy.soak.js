// The host's redeploy scenario with real descriptors, records and children. It is too slow for the short form.
const { addressOf } = require('../../lab/support/addresses');
const { inRange } = require('../../lab/support/air');
const { CHARACTERISTICS, Peripheral, SERVICE } = require('../../lab/support/gatt');
const { readRecords } = require('../../lab/support/sdptool');
const { resetStack } = require('../../lab/support/stack');
const { until } = require('../../support/until');
const { soakRedeploys } = require('../host/support/redeploy');
const { short } = require('../support/options');
const { superviseBluetoothd } = require('./support/supervisor');

const SIZE = { redeploys: 200, runLength: 17 };
const [NEAR, FAR, SENSOR, READER, READ] = [0, 1, 2, 3, 4];

/** One bluetoothd serves every adapter, so two that the flow does not use can show the records. */
async function readCount() {
  let count = 0;
  for (const service of ['SP', 'OPUSH', 'FTP']) count += (await readRecords(READER, READ, service)).length;
  return count;
}

/** Nothing can be read while bluetoothd is being restarted. */
async function countRecords() {
  let count, failure;
  const read = async () => ((count = await readCount()), true);
  await until(
    () => read().catch((error) => void (failure = error)),
    () => `the records: ${failure}`,
  );
  return count;
}

if (!short) {
  describe('redeploys on the Linux stack', () => {
    let peripheral, supervisor;

    async function startPeers() {
      await peripheral?.stop();
      await inRange(READ);
      peripheral = new Peripheral(SENSOR);
      await peripheral.start();
    }

    before(async () => {
      await resetStack();
      await startPeers();
      // A link that ends with a GATT request unanswered can crash it: see docs/peripheral.md.
      supervisor = superviseBluetoothd(startPeers);
    });

    after(async () => {
      await supervisor?.stop();
      await peripheral?.stop();
    });

    it(`leaves nothing behind in ${SIZE.redeploys} redeploys of every node type`, () => {
      const sensor = { address: addressOf(SENSOR), service: SERVICE, characteristic: CHARACTERISTICS.notifying.uuid };
      const place = { backend: 'bluez', near: addressOf(NEAR), far: addressOf(FAR), sensor, portable: true };
      return soakRedeploys({ ...place, countRecords, crashes: supervisor.crashes }, SIZE);
    });
  });
}
