// A simulated Low Energy peripheral: what it advertises, and the values that it holds.
import type { Security } from '../../core/security';
import { invalid } from '../../core/errors';
import {
  notifies,
  CLIENT_CONFIGURATION,
  type Characteristic,
  type Descriptor,
  type GattService,
} from '../../core/gatt';
import { parseUuid } from '../../core/uuid';

/** The least that ATT allows, and what a small module has. */
const DEFAULT_MTU = 23;

export interface DescriptorSpec {
  readonly uuid: string;
  readonly value: Buffer;
  readonly writable?: boolean;
}

export interface CharacteristicSpec extends Pick<Characteristic, 'uuid' | 'properties'> {
  /** A function is asked at each read and each timed notification. */
  readonly value?: Buffer | (() => Buffer);
  /** Notifies each subscriber of the value this often. */
  readonly notifyMs?: number;
  /** What a connection must have to use it. */
  readonly security?: Security;
  /** One that notifies or indicates also has 2902. */
  readonly descriptors?: readonly DescriptorSpec[];
  /** What it throws is the device's refusal. */
  readonly onWrite?: (value: Buffer, write: { peripheral: Peripheral; withResponse: boolean }) => void;
}

/** UUIDs are taken in any form. */
export interface PeripheralSpec {
  readonly services: readonly { readonly uuid: string; readonly characteristics: readonly CharacteristicSpec[] }[];
  readonly mtu?: number;
  /** By company ID, as four hex digits in lower case. */
  readonly manufacturerData?: Readonly<Record<string, Buffer>>;
  readonly serviceData?: Readonly<Record<string, Buffer>>;
}

export interface StoredDescriptor extends Descriptor {
  readonly writable?: boolean;
  value: Buffer;
}

/** The server that answers for an attribute, in place of a stored value. */
interface Served {
  /** Comes before each use, and rejects for a central that is kept out. */
  enter(): Promise<void>;
  read(): Buffer;
  write(value: Buffer, withResponse: boolean): void;
  subscription(subscribed: boolean): void;
}

export class Attribute {
  readonly descriptors: readonly StoredDescriptor[];
  readonly subscribers = new Set<(value: Buffer) => void>();
  stored: CharacteristicSpec['value'];

  constructor(
    readonly characteristic: Characteristic,
    readonly spec: CharacteristicSpec,
    readonly served?: Served,
  ) {
    this.stored = spec.value;
    const configuration = notifies(spec) ? [{ uuid: CLIENT_CONFIGURATION, value: Buffer.alloc(2) }] : [];
    this.descriptors = [...configuration, ...(spec.descriptors ?? [])].map((one, index) => ({
      ...one,
      id: `${characteristic.id}/${index}`,
      uuid: parseUuid(one.uuid),
    }));
  }

  get value(): Buffer {
    if (this.served) return this.served.read();
    return Buffer.from(typeof this.stored === 'function' ? this.stored() : (this.stored ?? []));
  }
}

export class Peripheral {
  readonly services: readonly GattService[];
  readonly mtu: number;
  /** By the characteristic's ID. */
  readonly attributes = new Map<string, Attribute>();
  /** The ways to end each open connection. */
  readonly connections = new Set<() => void>();
  /** While set, it neither advertises nor takes a new connection. */
  asleep = false;
  /** While set, operations that begin are never answered. */
  stalled = false;

  constructor(readonly spec: PeripheralSpec) {
    this.mtu = spec.mtu ?? DEFAULT_MTU;
    this.services = spec.services.map(({ uuid, characteristics }) => ({
      uuid: parseUuid(uuid),
      characteristics: characteristics.map((one) => {
        const id = String(this.attributes.size + 1);
        const characteristic = { id, uuid: parseUuid(one.uuid), properties: one.properties };
        this.attributes.set(id, new Attribute(characteristic, one));
        return characteristic;
      }),
    }));
  }

  /** Of several characteristics with this UUID, `instance` counts from 1. */
  attribute(uuid: string, instance = 1): Attribute {
    const named = [...this.attributes.values()].filter(({ characteristic }) => characteristic.uuid === parseUuid(uuid));
    const found = named[instance - 1];
    if (!found) throw invalid(`The simulated peripheral has no characteristic ${uuid}`);
    return found;
  }

  /** Stores a value, and sends subscribers as much of it as fits the MTU. */
  notify(uuid: string, value: Buffer, instance = 1): void {
    const attribute = this.attribute(uuid, instance);
    attribute.stored = Buffer.from(value);
    for (const subscriber of attribute.subscribers) subscriber(attribute.value);
  }

  /** Ends every connection in good order. */
  hangUp(): void {
    for (const end of [...this.connections]) end();
  }
}
