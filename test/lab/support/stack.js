// Controls bluetoothd and the adapters.
const { pace } = require('./air');
const { run } = require('./user');
const { until } = require('../../support/until');

const CONFIG = '/etc/bluetooth/main.conf';

const bus = (method, ...args) =>
  run('dbus-send', '--system', '--print-reply', '--dest=org.freedesktop.DBus', '/', method, ...args);
const bluetoothdRuns = async () => /true/.test(await bus('org.freedesktop.DBus.NameHasOwner', 'string:org.bluez'));

async function bluetoothdPid() {
  const reply = await bus('org.freedesktop.DBus.GetConnectionUnixProcessID', 'string:org.bluez');
  return Number(/uint32 (\d+)/.exec(reply)[1]);
}

const signalBluetoothd = async (signal) => process.kill(await bluetoothdPid(), signal);

/** A starved bluetoothd runs only when nothing else wants the processor, so it loses every race with its clients. */
const starveBluetoothd = async (starved) => run('chrt', starved ? '--idle' : '--other', '-p', 0, await bluetoothdPid());

/** Stopping bluetoothd also switches every adapter off, unless the signal is `SIGKILL`. */
async function stopBluetoothd(signal = 'SIGTERM') {
  if (!(await bluetoothdRuns())) return;
  await signalBluetoothd(signal);
  await until(async () => !(await bluetoothdRuns()), 'bluetoothd to stop');
}

/** Resolves once every adapter is powered. */
const startBluetoothd = () => run('/run/job/start-bluetoothd');

/** Whether this is at least BlueZ 5.`minor`. */
const isBluezFrom = async (minor) =>
  Number(/^5\.(\d+)/.exec(await run('/usr/libexec/bluetooth/bluetoothd', '--version'))[1]) >= minor;

/** A legacy device, such as an HC-05, has no Secure Simple Pairing: its links are unencrypted until it is given a PIN. */
const setLegacy = (index, legacy) => run('hciconfig', `hci${index}`, 'sspmode', legacy ? 0 : 1);

/** An adapter's links as the kernel lists them, a line each. */
const linksOf = (index) => run('hcitool', '-i', `hci${index}`, 'con');

/** Runs btmgmt on an adapter. */
const manage = (index, ...args) => run('sh', '-c', 'echo | btmgmt "$@"', 'sh', '--index', index, ...args);

const FORGET_AGENT = `for n in $(ls /sys/class/bluetooth | grep -v :); do
  for setting in 'bondable off' 'io-cap 3'; do echo | btmgmt --index "\${n#hci}" $setting; done
done`;

/** The kernel keeps the abilities of an agent that has gone, and then waits in vain for it to confirm strangers. */
const forgetAgent = () => run('sh', '-c', FORGET_AGENT);

/**
 * Leaves the stack as it was at boot: no link, bond, alias or pace, and no adapter that answers calls. `gatt` is a line
 * for that section of bluetoothd's settings, which holds until its next start.
 */
async function resetStack({ gatt } = {}) {
  await pace(0, 0);
  await stopBluetoothd();
  await run('find', '/var/lib/bluetooth', '-mindepth', 1, '-delete');
  await forgetAgent();
  if (gatt) await run('sed', '-i.lab', `/^\\[GATT\\]/a ${gatt}`, CONFIG);
  await startBluetoothd();
  if (gatt) await run('mv', `${CONFIG}.lab`, CONFIG);
}

module.exports = {
  bluetoothdRuns,
  forgetAgent,
  isBluezFrom,
  linksOf,
  manage,
  resetStack,
  setLegacy,
  signalBluetoothd,
  startBluetoothd,
  starveBluetoothd,
  stopBluetoothd,
};
