import { abortable, pollUntil } from '../../core/async';
import { unknownDevice, type DeviceFacts, type Devices } from '../../core/devices';
import { BluetoothError } from '../../core/errors';
import { RecentMap } from '../../core/recent-map';
import { remoteName } from './classic/remote-name';
import { errorName } from './daemon/bus';
import type { Context, Owner } from './daemon/context';
import { factsOf } from './daemon/device-properties';
import { identify, identifyAfresh, isPrivate, knownDevices, transportsOf, type Device } from './daemon/identity';
import { isBusy, keepDevice } from './daemon/keep-device';
import { DEVICE } from './daemon/tree';
import { GUESS_MS, onEitherTransport } from './either-transport';
import { checkPeer } from './kernel/connect';
import { explain } from './kernel/errno';
import { linkSecurity } from './kernel/hci';
import { hearAdvert } from './le/find';

const MAX_NAMES = 1000;
/** Longer than bluetoothd takes to read a device's services, or to page one that is away. */
const BUSY_MS = 15_000;

/** bluetoothd stores trust only for a device that it keeps, and keeps none under a private address. */
async function trust(now: Context, device: Device): Promise<void> {
  const { address, path, properties } = device;
  if (isPrivate(device)) {
    throw new BluetoothError(
      'EAUTH',
      `${address} is a private address, which will change: pair the device, then trust it`,
    );
  }
  // This comes first: bluetoothd drops a device that does not answer its page, unless it is trusted.
  await abortable(now.session.set(path, DEVICE, 'Trusted', 'b', true), now.signal);
  const kept = () =>
    abortable(
      keepDevice(now, path).then(
        () => true,
        (error: unknown) => !isBusy(error),
      ),
      now.signal,
    );
  if (properties.Bonded !== true && !(await pollUntil(BUSY_MS, now.signal, kept))) {
    throw new BluetoothError(
      'EADDRINUSE',
      `bluetoothd is busy with ${address}, so its trust was not stored: try again`,
    );
  }
}

export function bluezDevices(owner: Owner): Devices {
  /** bluetoothd does not hear the answers that we get. Each stands until the name that bluetoothd `had` changes. */
  const asked = new RecentMap<string, { readonly name: string; readonly had: unknown }>(MAX_NAMES);
  const keyOf = ({ adapter }: Context, address: string) => `${adapter.address}/${address}`;

  function withAskedName(now: Context, facts: DeviceFacts): DeviceFacts {
    const answer = asked.get(keyOf(now, facts.address));
    return answer && (facts.name === undefined || facts.name === answer.had) ? { ...facts, name: answer.name } : facts;
  }

  return {
    identify: (address, signal) =>
      owner.use(signal, (now) => {
        const device = identify(now, address);
        return { address: device.address, transports: transportsOf(now, device) };
      }),

    known: (signal) =>
      owner.use(signal, (now) => knownDevices(now).map((device) => withAskedName(now, factsOf(device)))),

    facts: (given, signal) =>
      owner.use(signal, async (now) => {
        const { address, properties, objects } = await identifyAfresh(now, given);
        if (objects.length === 0 && !asked.has(keyOf(now, address))) return undefined;
        return withAskedName(now, factsOf({ ...properties, Address: address }));
      }),

    askName: (given, signal) =>
      owner.use(signal, async (now) => {
        const { address, properties } = identify(now, given);
        checkPeer(now.adapter, address);
        const name = await onEitherTransport(now, address, {
          classic: () =>
            remoteName(now.adapter, address, now.signal).catch((error: unknown) => {
              throw explain(error, 'connect', `Cannot ask ${address} for its name`);
            }),
          // A device that has a link seldom advertises.
          le: async () =>
            (properties.Connected === true ? factsOf(properties) : await hearAdvert(now, address, GUESS_MS)).name ?? '',
        });
        asked.set(keyOf(now, address), { name, had: identify(now, address).properties.Name });
        return name;
      }),

    linkSecurity: (address, signal) =>
      owner.use(signal, (now) =>
        linkSecurity(now.adapter, identify(now, address).address).catch((error: unknown) => {
          throw explain(error, 'connect', `Cannot look at the link to ${address}`);
        }),
      ),

    setTrusted: (address, trusted, signal) =>
      owner.use(signal, async (now) => {
        const device = await identifyAfresh(now, address);
        if (trusted && device.objects.length === 0) throw unknownDevice(address);
        if (trusted) return trust(now, device);
        for (const path of device.objects)
          await abortable(now.session.set(path, DEVICE, 'Trusted', 'b', false), now.signal);
      }),

    disconnect: (address, signal) =>
      owner.use(signal, async (now) => {
        for (const path of (await identifyAfresh(now, address)).objects) {
          if (now.session.tree.get(path, DEVICE)?.Connected !== true) continue;
          const message = { path, interface: DEVICE, member: 'Disconnect' };
          await abortable(now.session.call(`disconnect ${address}`, message), now.signal).catch((error: unknown) => {
            if (errorName((error as Error).cause) !== 'NotConnected') throw error;
          });
        }
      }),
  };
}
