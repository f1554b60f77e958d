// One open GATT connection, as its several users share it.
import type { Handle } from '../core/handle';
import type { Security } from '../core/security';
import { Mutex, abortable, ignore, onAbort, throwIfAborted, withSignals, withTimeout } from '../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../core/errors';
import {
  MAX_VALUE_BYTES,
  notificationBytes,
  type Characteristic,
  type Descriptor,
  type GattConnection,
  type GattService,
} from '../core/gatt';
import { newLifetime } from '../core/lifetime';

export const MAX_QUEUED = 1000;
/** ATT gives a device 30 s to answer, after which the connection is of no more use. */
const OPERATION_MS = 30_000;

interface Subscription {
  readonly listeners: Set<(value: Buffer) => void>;
  handle?: Handle | undefined;
}

export class SharedGatt {
  readonly address: string;
  private readonly life = newLifetime();
  private readonly turns = new Mutex();
  private readonly subscriptions = new Map<string, Subscription>();
  private readonly described = new Map<string, readonly Descriptor[] | undefined>();
  private queued = 0;
  private closing?: Promise<void>;

  constructor(
    readonly session: string,
    private readonly connection: GattConnection,
    readonly security: Security,
    private readonly operationMs = OPERATION_MS,
  ) {
    this.address = connection.address;
    onAbort(connection.closed, (cause) => void this.close(cause));
  }

  get services(): readonly GattService[] {
    return this.connection.services;
  }

  /** Aborts, with the cause, when the connection ends. */
  get closed(): AbortSignal {
    return this.life.signal;
  }

  /** The most that one packet carries. */
  get packetBytes(): number {
    return notificationBytes(this.connection.mtu);
  }

  read(characteristic: Characteristic, signal: AbortSignal): Promise<Buffer> {
    return this.enqueue(signal, (limited) => this.connection.read(characteristic, limited));
  }

  /** `onTurn` is called just before the value leaves, and stops it by throwing. */
  async write(
    characteristic: Characteristic,
    value: Buffer,
    withResponse: boolean,
    signal: AbortSignal,
    onTurn = ignore,
  ) {
    const limit = withResponse ? MAX_VALUE_BYTES : this.packetBytes;
    if (value.length > limit) {
      const kind = withResponse ? 'a characteristic holds' : `${this.address} takes in a write without a response`;
      throw new BluetoothError('EMSGSIZE', `${value.length} bytes is over the ${limit} that ${kind}: send less`);
    }
    await this.enqueue(signal, (limited) => {
      onTurn();
      return this.connection.write(characteristic, value, withResponse, limited);
    });
  }

  async descriptors(characteristic: Characteristic, signal: AbortSignal): Promise<readonly Descriptor[] | undefined> {
    const { id } = characteristic;
    if (!this.described.has(id)) {
      this.described.set(
        id,
        await this.enqueue(signal, (limited) => this.connection.descriptors(characteristic, limited)),
      );
    }
    return this.described.get(id);
  }

  readDescriptor(descriptor: Descriptor, signal: AbortSignal): Promise<Buffer> {
    return this.enqueue(signal, (limited) => this.connection.readDescriptor(descriptor, limited));
  }

  async writeDescriptor(descriptor: Descriptor, value: Buffer, signal: AbortSignal): Promise<void> {
    if (value.length > MAX_VALUE_BYTES) {
      const message = `${value.length} bytes is over the ${MAX_VALUE_BYTES} that a descriptor holds: send less`;
      throw new BluetoothError('EMSGSIZE', message);
    }
    await this.enqueue(signal, (limited) => this.connection.writeDescriptor(descriptor, value, limited));
  }

  /** The device is asked for the first subscriber, and told when the last has left. Listeners share each Buffer. */
  async subscribe(characteristic: Characteristic, onValue: (value: Buffer) => void, signal: AbortSignal) {
    const subscription: Subscription = this.subscriptions.get(characteristic.id) ?? { listeners: new Set() };
    this.subscriptions.set(characteristic.id, subscription);
    const { listeners } = subscription;
    const listener = (value: Buffer) => onValue(value);
    const deliver = (value: Buffer) => {
      for (const one of [...listeners]) one(value);
    };
    const settle = async (limited: AbortSignal) => {
      if (listeners.size > 0) {
        subscription.handle ??= await this.connection.subscribe(characteristic, deliver, limited);
        return;
      }
      const { handle } = subscription;
      subscription.handle = undefined;
      await handle?.close();
    };
    const close = async () => {
      if (listeners.delete(listener) && listeners.size === 0) await this.inTurn(this.closed, settle).catch(ignore);
    };
    // The first value may come before the device's answer does.
    listeners.add(listener);
    try {
      await this.enqueue(signal, settle);
    } catch (error) {
      void close();
      throw error;
    }
    return { close } satisfies Handle;
  }

  close(cause = new BluetoothError('ECANCELED', `The connection to ${this.address} was closed`)): Promise<void> {
    if (!this.closed.aborted) this.life.abort(cause);
    for (const { listeners } of this.subscriptions.values()) listeners.clear();
    return (this.closing ??= this.connection.close());
  }

  private async enqueue<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.queued >= MAX_QUEUED) {
      const message = `${MAX_QUEUED} operations are waiting for ${this.address} already: send them more slowly`;
      throw new BluetoothError('ENOBUFS', message);
    }
    this.queued++;
    try {
      return await abortable(this.inTurn(signal, work), signal);
    } finally {
      this.queued--;
    }
  }

  /** An operation that has begun keeps its turn to the end, even if its caller has stopped waiting. */
  private inTurn<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const late = `${this.address} did not answer within ${this.operationMs / 1000} s: check that it is on and in range`;
    const perform = async (limited: AbortSignal) => {
      throwIfAborted(limited);
      try {
        return await abortable(work(limited), limited);
      } catch (error) {
        if (limited.aborted && hasCode(error, 'ETIMEDOUT')) void this.close(error);
        throw toBluetoothError(error);
      }
    };
    return withSignals([signal, this.closed], (waiting) =>
      this.turns.run(waiting, () => withTimeout(this.operationMs, late, this.closed, perform)),
    );
  }
}
