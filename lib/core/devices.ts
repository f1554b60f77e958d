// What a backend knows and can find out about other devices.
import type { Handle } from './handle';
import { BluetoothError } from './errors';

export type AddressType = 'public' | 'random';

export type Bearer = 'classic' | 'le';

/** Who an address stands for. One device may have a Classic and an LE side, and private addresses that change. */
export interface Identity {
  /** The lasting address where pairing has told it, and otherwise the one that was asked about. */
  readonly address: string;
  /** Those on which it is known to be reachable. Empty when nothing tells. */
  readonly transports: readonly Bearer[];
}

/** What is stored about a device. Asking does not use the radio. */
export interface DeviceFacts {
  readonly address: string;
  readonly addressType?: AddressType;
  /** It has been heard on Low Energy only, so it cannot be called and asked for its name. */
  readonly lowEnergyOnly?: boolean;
  /** Absent when it is not known, and empty when the device has none. */
  readonly name?: string;
  /** The 24-bit class of a Classic device. */
  readonly class?: number;
  readonly rssi?: number;
  readonly uuids: readonly string[];
  /** A key is stored. */
  readonly paired: boolean;
  readonly trusted: boolean;
  readonly connected: boolean;
}

/** A live link, as the kernel sees it. */
export interface LinkSecurity {
  readonly authenticated: boolean;
  readonly encrypted: boolean;
}

export interface Devices {
  /** Takes any address that a device has had. This does not use the radio. */
  identify(address: string, signal: AbortSignal): Promise<Identity>;
  known(signal: AbortSignal): Promise<DeviceFacts[]>;
  /** Undefined for a device that this adapter has never met. */
  facts(address: string, signal: AbortSignal): Promise<DeviceFacts | undefined>;
  /** Calls the device and asks, or on Low Energy takes the name from its advert. Fails with `EHOSTDOWN` when it does not answer. */
  askName(address: string, signal: AbortSignal): Promise<string>;
  /** Undefined when there is no link. */
  linkSecurity(address: string, signal: AbortSignal): Promise<LinkSecurity | undefined>;
  /** Trusting takes a device that is known or linked. */
  setTrusted(address: string, trusted: boolean, signal: AbortSignal): Promise<void>;
  /** Ends the link, and with it every channel to the device. Does nothing when there is none. */
  disconnect(address: string, signal: AbortSignal): Promise<void>;
}

export type ScanTransport = 'auto' | 'classic' | 'le';

/** A device that was heard just now. What a cache remembers is no sighting. */
export interface Sighting extends Pick<DeviceFacts, 'address' | 'addressType' | 'name' | 'class' | 'rssi' | 'uuids'> {
  readonly transport: Bearer;
  /** By company ID, as four hex digits in lower case. */
  readonly manufacturerData: Readonly<Record<string, Buffer>>;
  /** By UUID. */
  readonly serviceData: Readonly<Record<string, Buffer>>;
  readonly txPower?: number;
}

export interface Scanner {
  /** Scans until the handle closes. `SharedScan` opens at most one at a time on a radio. */
  start(transport: ScanTransport, onSighting: (sighting: Sighting) => void, signal: AbortSignal): Promise<Handle>;
}

export const unknownDevice = (address: string): BluetoothError =>
  new BluetoothError('EHOSTDOWN', `This adapter does not know ${address}: scan for it or connect to it first`);
