import { openSimulator, sharedAir } from '../backends/simulator';
import type { Channel } from '../core/adapter';
import { parseAddress } from '../core/address';
import { ignore, throwIfAborted } from '../core/async';
import { BluetoothError, invalid } from '../core/errors';
import type { Handle } from '../core/handle';
import { UUID } from '../core/uuid';
import { replay } from '../recording/device';
import { parseRecording } from '../recording/format';
import { buildRecord, describeRecord } from '../sdp/record';
import { connectionOn } from './connection';
import type { Connection, DeviceOptions, SimulatedDevice } from './types';
import { checkInteger, waitUntil } from './wait';

const FLOW_ADDRESS = '02:00:00:00:00:01';
const DEVICE_ADDRESS = '02:00:00:00:00:02';
const MAX_CHANNEL = 30;
const MAX_WAITING_CALLS = 256;
const SERIAL = { transport: 'rfcomm', security: 'none' } as const;

/** The channel of a serial service that is published at `address`. */
function serialChannel(address: string, wanted: number | undefined): number | undefined {
  const services = sharedAir.device(address).records.map(describeRecord);
  return services.find(({ uuids, channel }) => uuids.includes(UUID.serialPort) && channel === (wanted ?? channel))
    ?.channel;
}

export async function openDevice(options: DeviceOptions): Promise<SimulatedDevice> {
  const address = parseAddress(options.address ?? DEVICE_ADDRESS);
  if (options.channel !== undefined) checkInteger('channel', options.channel, 1, MAX_CHANNEL);
  const source =
    options.recording instanceof Uint8Array ? Buffer.from(options.recording).toString() : options.recording;
  const recording = source === undefined ? undefined : parseRecording(source);
  const controls = sharedAir.device(address);
  if (controls.users > 0) {
    throw new BluetoothError('EADDRINUSE', `A simulated device has ${address} already: close it, or give another`);
  }
  const adapter = openSimulator(address);
  const life = new AbortController();
  const { signal } = life;
  const calls: Connection[] = [];
  const onCall = (channel: Channel) => {
    if (calls.length < MAX_WAITING_CALLS) calls.push(connectionOn(channel));
    else channel.destroy();
  };
  const whileOn =
    <A extends unknown[], T>(work: (...args: A) => T) =>
    (...args: A): T => {
      throwIfAborted(signal);
      return work(...args);
    };

  const name = (controls.name = options.name ?? recording?.name);
  let replaying: Handle | undefined;
  if (recording) {
    const lease = { key: `replay/${address}`, adapter, close: () => Promise.resolve() };
    await new Promise((listening, failed) => {
      replaying = replay(lease, recording, { name, channel: options.channel, listening, failed, unknown: ignore });
    });
  } else {
    const { port } = await adapter.listen({ ...SERIAL, port: options.channel }, onCall, signal);
    await adapter.publish(buildRecord({ classes: [UUID.serialPort], name: 'Serial Port', channel: port }), signal);
  }
  if (recording?.transport !== 'ble-uart') await adapter.configure({ discoverable: true }, signal);

  return {
    address,
    accept(wait = {}) {
      if (recording) return Promise.reject(invalid('A device with a recording answers its calls by itself'));
      const missing = () => `no flow had called ${address}: check the link's address, and that it is on the simulator`;
      const next = whileOn(() => calls.shift());
      return waitUntil(next, missing, wait);
    },
    async call({ address: given = FLOW_ADDRESS, channel, ...wait } = {}) {
      const callee = parseAddress(given);
      if (channel !== undefined) checkInteger('channel', channel, 1, MAX_CHANNEL);
      const missing = () => `no serial link listened there on ${callee}: check its mode, channel and adapter`;
      const listening = whileOn(() => serialChannel(callee, channel));
      const target = { ...SERIAL, address: callee, port: await waitUntil(listening, missing, wait) };
      return connectionOn(await adapter.connect(target, wait.signal ?? signal));
    },
    pair: whileOn((peer: string = FLOW_ADDRESS) => sharedAir.bond(address, parseAddress(peer))),
    cut: whileOn(() => controls.cut()),
    setInRange: whileOn((inRange: boolean) => controls.setInRange(inRange)),
    async close() {
      if (signal.aborted) return;
      life.abort(new BluetoothError('ECANCELED', `The simulated device ${address} was closed`));
      const closing = Promise.all([replaying?.close(), adapter.close()]);
      // The next test's device at this address must be a stranger to all.
      for (const other of sharedAir.all) other.forget(address);
      sharedAir.resolve(address).reset();
      await closing;
    },
  };
}
