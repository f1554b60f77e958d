// Starts bluetoothd again when it has crashed, as systemd does with `Restart=on-failure`.
const { setTimeout: sleep } = require('node:timers/promises');
const { bluetoothdRuns, startBluetoothd } = require('../../../lab/support/stack');

const CHECK_MS = 2000;

/** `afterRestart` brings back the peers, which share that bluetoothd. */
function superviseBluetoothd(afterRestart) {
  let [stopped, crashes] = [false, 0];
  const watching = (async () => {
    for (; !stopped; await sleep(CHECK_MS)) {
      if (await bluetoothdRuns()) continue;
      console.log(`      bluetoothd has crashed (${++crashes})`);
      await startBluetoothd();
      await afterRestart();
    }
  })();
  return { crashes: () => crashes, stop: () => ((stopped = true), watching) };
}

module.exports = { superviseBluetoothd };
