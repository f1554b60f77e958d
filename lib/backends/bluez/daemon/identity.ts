// Who an address stands for. Nothing else in this backend may derive a device's object from its address: after pairing,
// bluetoothd shows a private device under its lasting address, at the path that it had before.
import { abortable, sleep } from '../../../core/async';
import type { AddressType, Identity } from '../../../core/devices';
import { RecentMap } from '../../../core/recent-map';
import { linkTo } from '../kernel/bluetooth-socket';
import { errorName } from './bus';
import type { Context } from './context';
import { factsOf, showsClassic } from './device-properties';
import { DEVICE, type Properties } from './tree';

const MAX_PASSING = 1000;
const TRIES = 20;
const PAUSE_MS = 25;

type Place = Pick<Context, 'session' | 'adapter'>;

/** A device as bluetoothd has it at this moment. Ask again after waiting, since all of it can change. */
export interface Device {
  /** The lasting address, where pairing has told it. The kernel knows the device's links by it too. */
  readonly address: string;
  /** Undefined while bluetoothd does not know the device. */
  readonly addressType: AddressType | undefined;
  /** Its object, or where that will appear. */
  readonly path: string;
  /** Empty while bluetoothd does not know the device. */
  readonly properties: Properties;
  /** Every object that it has: one that was met on Classic and paired under a private address can have two. */
  readonly objects: readonly string[];
}

/** Lasting addresses by the path of a passing one, oldest first. A restart of bluetoothd forgets those paths. */
const lasting = new RecentMap<string, string>(MAX_PASSING);

const pathFor = ({ adapter }: Place, address: string): string => `${adapter.path}/dev_${address.replaceAll(':', '_')}`;

function lastingAddress(place: Place, given: string): string {
  const path = pathFor(place, given);
  const shown = place.session.tree.get(path, DEVICE)?.Address;
  if (typeof shown !== 'string') return lasting.get(path) ?? given;
  if (shown !== given) lasting.set(path, shown);
  return shown;
}

/** Of a device's objects, the one with the key counts, and then the one with the link. */
const rank = (device: Properties = {}): number =>
  (device.Bonded === true ? 2 : 0) + (device.Connected === true ? 1 : 0);

/** Takes any address that the device has had. */
export function identify(place: Place, given: string): Device {
  const { tree } = place.session;
  const address = lastingAddress(place, given);
  const objects = tree
    .pathsBelow(place.adapter.path, DEVICE)
    .filter((path) => tree.get(path, DEVICE)?.Address === address)
    .sort((a, b) => rank(tree.get(b, DEVICE)) - rank(tree.get(a, DEVICE)));
  const [path = pathFor(place, address)] = objects;
  const properties = tree.get(path, DEVICE);
  return {
    address,
    addressType: properties && factsOf(properties).addressType,
    path,
    objects,
    properties: properties ?? {},
  };
}

/** Each device that bluetoothd knows, once. */
export function knownDevices({ session, adapter }: Place): Properties[] {
  const all = session.tree.below(adapter.path, DEVICE).sort((a, b) => rank(a) - rank(b));
  return [...new Map(all.map((device) => [device.Address, device])).values()];
}

/** As `identify`, once bluetoothd has told all that it knows, and has caught up with the kernel. */
export async function identifyAfresh(now: Context, given: string): Promise<Device> {
  const { session, adapter, signal } = now;
  for (let tries = 1; ; tries++) {
    // The reply follows the signals of every earlier change.
    await abortable(session.refresh(identify(now, given).path, DEVICE), signal).catch((error: unknown) => {
      if (!['UnknownObject', 'UnknownMethod'].includes(errorName((error as Error).cause) ?? '')) throw error;
    });
    const device = identify(now, given);
    // The kernel can hand us a caller before bluetoothd has heard of it, or of the key that it made.
    const linked = () => linkTo(adapter, device.address) !== undefined || linkTo(adapter, device.address, 'le')?.up;
    if (device.properties.Connected === true || !linked() || tries === TRIES) return device;
    await sleep(PAUSE_MS, signal);
  }
}

export function transportsOf({ adapter }: Place, { address, properties }: Device): Identity['transports'] {
  const classic = showsClassic(properties) || linkTo(adapter, address)?.up;
  const le = factsOf(properties).lowEnergyOnly === true || linkTo(adapter, address, 'le')?.up;
  return [...(classic ? (['classic'] as const) : []), ...(le ? (['le'] as const) : [])];
}

/** Whether its address is one that changes. The top two bits of a static random address are set. */
export const isPrivate = ({ address, addressType }: Device): boolean =>
  addressType === 'random' && parseInt(address.slice(0, 2), 16) < 0xc0;
