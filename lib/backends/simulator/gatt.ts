import type { Handle } from '../../core/handle';
import { SECURITY_LEVELS, type Security } from '../../core/security';
import { abortable, onAbort, throwIfAborted, waitFor, withSignals } from '../../core/async';
import { BluetoothError } from '../../core/errors';
import {
  notificationBytes,
  CLIENT_CONFIGURATION,
  MAX_VALUE_BYTES,
  type Characteristic,
  type Descriptor,
  type Gatt,
  type GattConnection,
} from '../../core/gatt';
import { newLifetime } from '../../core/lifetime';
import { checkNotOwn, RING_TURNS } from './calls';
import type { Owner } from './context';
import type { Device } from './device';
import { Link } from './link';
import { Peripheral, type Attribute, type StoredDescriptor } from './peripheral';
import type { Caller, Visit } from './server';

class SimulatedConnection implements GattConnection {
  readonly address: string;
  readonly mtu: number;
  private readonly life = newLifetime();
  private readonly handle: Handle;
  private readonly subscribed = new Set<Attribute>();
  private readonly caller: Caller;

  constructor(
    private readonly owner: Owner,
    private readonly peer: Device,
    private readonly peripheral: Peripheral,
    private readonly security: Security,
    link: Link,
  ) {
    const address = (this.address = peer.address);
    this.mtu = peripheral.mtu;
    const end = (code: BluetoothError['code'], how: string) => () =>
      this.life.abort(new BluetoothError(code, `The connection to ${address} ${how}`));
    const lose = end('ETIMEDOUT', 'was lost: check that it is on and in range');
    const hangUp = end('ECONNRESET', 'was closed by the device');
    this.handle = owner.handleFor(end('ECANCELED', 'was closed'));
    for (const device of [owner.device, peer]) device.gattLinks.add(lose);
    peripheral.connections.add(hangUp);
    const letGo = peer.advertisesConnectable ? link.carry(hangUp) : undefined;
    this.caller = {
      address: owner.device.address,
      mtu: this.mtu,
      get encrypted() {
        return link.security !== 'none';
      },
      closed: this.closed,
      secure: (needed) => link.raise(needed, owner.device),
      hangUp,
    };
    onAbort(this.closed, () => {
      letGo?.();
      for (const device of [owner.device, peer]) device.gattLinks.delete(lose);
      peripheral.connections.delete(hangUp);
      void this.handle.close();
    });
  }

  get closed(): AbortSignal {
    return this.life.signal;
  }

  get services(): GattConnection['services'] {
    return [this.peripheral, ...this.visits].flatMap(({ services }) => services);
  }

  private get visits(): Visit[] {
    return [...this.peer.servers].map((server) => server.visit(this.caller));
  }

  private get attributes(): Attribute[] {
    return [this.peripheral, ...this.visits].flatMap(({ attributes }) => [...attributes.values()]);
  }

  private attribute(id: string): Attribute | undefined {
    return this.attributes.find(({ characteristic }) => characteristic.id === id);
  }

  read(characteristic: Characteristic, signal: AbortSignal): Promise<Buffer> {
    return this.operate(characteristic, ['read'], signal, ({ value }) => value);
  }

  write(characteristic: Characteristic, value: Buffer, withResponse: boolean, signal: AbortSignal): Promise<void> {
    return this.operate(characteristic, [withResponse ? 'write' : 'writeWithoutResponse'], signal, (attribute) => {
      const limit = withResponse ? MAX_VALUE_BYTES : notificationBytes(this.mtu);
      if (value.length > limit) {
        throw new BluetoothError('EMSGSIZE', `${this.address} takes at most ${limit} bytes in such a write: send less`);
      }
      attribute.served?.write(Buffer.from(value), withResponse);
      attribute.spec.onWrite?.(Buffer.from(value), { peripheral: this.peripheral, withResponse });
      attribute.stored = Buffer.from(value);
    });
  }

  subscribe(characteristic: Characteristic, onValue: (value: Buffer) => void, signal: AbortSignal): Promise<Handle> {
    return this.operate(characteristic, ['notify', 'indicate'], signal, (attribute) => {
      const { subscribers, spec } = attribute;
      const send = (value: Buffer) => onValue(value.subarray(0, notificationBytes(this.mtu)));
      const timer = spec.notifyMs ? setInterval(() => send(attribute.value), spec.notifyMs) : undefined;
      const stop = () => (clearInterval(timer), this.subscribed.delete(attribute), void subscribers.delete(send));
      this.subscribed.add(attribute);
      subscribers.add(send);
      const forget = onAbort(this.closed, stop);
      attribute.served?.subscription(true);
      return {
        close() {
          const wasOn = subscribers.has(send);
          forget();
          stop();
          if (wasOn) attribute.served?.subscription(false);
          return Promise.resolve();
        },
      };
    });
  }

  descriptors({ id }: Characteristic, signal: AbortSignal): Promise<Descriptor[]> {
    const all = this.attribute(id)?.descriptors ?? [];
    return this.answer(signal, () => all.map((one) => ({ id: one.id, uuid: one.uuid })));
  }

  readDescriptor(descriptor: Descriptor, signal: AbortSignal): Promise<Buffer> {
    return this.answer(signal, () => {
      const [attribute, { uuid, value }] = this.find(descriptor);
      if (uuid !== CLIENT_CONFIGURATION || !this.subscribed.has(attribute)) return Buffer.from(value);
      return Buffer.of(attribute.spec.properties.includes('notify') ? 1 : 2, 0);
    });
  }

  writeDescriptor(descriptor: Descriptor, value: Buffer, signal: AbortSignal): Promise<void> {
    return this.answer(signal, () => {
      const [, stored] = this.find(descriptor);
      if (!stored.writable) throw new BluetoothError('EACCES', `${this.address} does not allow that on ${stored.uuid}`);
      stored.value = Buffer.from(value);
    });
  }

  close(): Promise<void> {
    return this.handle.close();
  }

  private find({ id, uuid }: Descriptor): [Attribute, StoredDescriptor] {
    for (const attribute of this.attributes) {
      const stored = attribute.descriptors.find((one) => one.id === id);
      if (stored) return [attribute, stored];
    }
    throw new BluetoothError('ENOSERVICE', `${this.address} has no descriptor ${uuid}`);
  }

  private async operate<T>(
    { id, uuid }: Characteristic,
    needs: Characteristic['properties'],
    signal: AbortSignal,
    work: (attribute: Attribute) => T,
  ): Promise<T> {
    const served = this.attribute(id)?.served;
    if (served) await this.whileOpen(signal, (either) => (throwIfAborted(either), abortable(served.enter(), either)));
    return this.answer(signal, () => {
      const attribute = this.attribute(id);
      if (!attribute?.characteristic.properties.some((property) => needs.includes(property))) {
        throw new BluetoothError('EACCES', `${this.address} does not allow that on ${uuid}`);
      }
      if (SECURITY_LEVELS.indexOf(attribute.spec.security ?? 'none') > SECURITY_LEVELS.indexOf(this.security)) {
        throw new BluetoothError('EAUTH', `${uuid} of ${this.address} needs more security: pair, and set “Security”`);
      }
      return work(attribute);
    });
  }

  private answer<T>(signal: AbortSignal, perform: () => T): Promise<T> {
    return this.whileOpen(signal, (either) =>
      this.peripheral.stalled ? waitFor<T>(either, () => undefined) : this.owner.later(either, perform),
    );
  }

  private async whileOpen<T>(signal: AbortSignal, work: (either: AbortSignal) => Promise<T>): Promise<T> {
    try {
      return await withSignals([signal, this.closed], work);
    } catch (error) {
      throwIfAborted(signal);
      if (!this.closed.aborted) throw error;
      throw new BluetoothError('ECONNRESET', `The connection to ${this.address} ended first`, { cause: error });
    }
  }
}

export function simulatedGatt(owner: Owner): Gatt {
  function ring(address: string, security: Security): GattConnection | undefined {
    const { air, device } = owner;
    checkNotOwn(address, device);
    const peer = air.all.find((other) => other.address === address);
    if (!peer?.invites(device)) return undefined;
    const mtu = Math.min(device.attMtu, peer.attMtu);
    const peripheral = peer.advertisingTo(device) ?? new Peripheral({ services: [], mtu });
    const link = Link.between(device, peer);
    link.raise(security, device);
    return new SimulatedConnection(owner, peer, peripheral, security, link);
  }

  return {
    async connect(address, security, signal) {
      for (let turn = 0; turn < RING_TURNS; turn++) {
        const connection = await owner.later(signal, () => ring(address, security));
        if (connection) return connection;
      }
      throw new BluetoothError('EHOSTDOWN', `${address} does not answer: check that it is awake and in range`);
    },
  };
}
