// A GATT connection, on the objects that bluetoothd makes for a device.
import type { Handle } from '../../../core/handle';
import { abortable, ignore, throwIfAborted, waitAtMost, withSignals } from '../../../core/async';
import { BluetoothError, hasCode } from '../../../core/errors';
import {
  notificationBytes,
  type Characteristic,
  CLIENT_CONFIGURATION,
  type Descriptor,
  type GattConnection,
  type GattService,
  MAX_VALUE_BYTES,
} from '../../../core/gatt';
import { newLifetime } from '../../../core/lifetime';
import type { Message } from '../daemon/bus';
import type { Session } from '../daemon/daemon';
import { explainGatt, linkLost } from './gatt-errors';
import type { LeLink } from './link';
import { CHARACTERISTIC, DESCRIPTOR, type Properties } from '../daemon/tree';

/** A device has 30 s to answer, after which bluetoothd ends the link. */
const ANSWER_MS = 40_000;
/** The most writes without response that may wait inside bluetoothd, whose own queue has no limit. */
const WINDOW = 32;
const FLUSH_MS = 3000;
/** bluetoothd need not signal the end of an LE link while a Classic one lasts. */
const CHECK_MS = 500;
const READ = { member: 'ReadValue', signature: 'a{sv}', body: [[]] };

export class BluezGattConnection implements GattConnection {
  private readonly life = newLifetime();
  readonly closed = this.life.signal;
  private readonly subscribers = new Map<string, (value: Buffer) => void>();
  /** bluetoothd signals the result of a read like a notification, just before it replies. So the latest is held. */
  private reading: { readonly id: string; held?: Buffer } | undefined;
  /** bluetoothd refuses a call while it works on one that its caller gave up. */
  private previous: Promise<unknown> = Promise.resolve();
  private unconfirmed = 0;
  private lastWritten = '';
  private readonly below: string;
  private readonly unwatch: () => void;
  private readonly timer = setInterval(() => this.check(), CHECK_MS).unref();
  private closing: Promise<void> | undefined;

  constructor(
    private readonly session: Session,
    private readonly link: LeLink,
    readonly address: string,
    readonly services: readonly GattService[],
    readonly mtu: number,
  ) {
    this.below = `${link.path}/`;
    this.unwatch = session.tree.watch(this.onChange.bind(this));
  }

  read({ id, uuid }: Characteristic, signal: AbortSignal): Promise<Buffer> {
    return this.run(`read ${uuid}`, signal, async (call) => {
      this.reading = { id };
      try {
        const value = await call({ path: id, ...READ }, (reply) => this.endRead(Buffer.from(reply as Uint8Array)));
        return Buffer.from(value as Uint8Array);
      } finally {
        this.endRead();
      }
    });
  }

  write({ id, uuid }: Characteristic, value: Buffer, withResponse: boolean, signal: AbortSignal): Promise<void> {
    const limit = withResponse ? MAX_VALUE_BYTES : notificationBytes(this.mtu);
    if (value.length > limit) {
      const cause = `${value.length} bytes is more than the ${limit} that one write to ${this.address} carries`;
      return Promise.reject(new BluetoothError('EMSGSIZE', `${cause}: send less at a time`));
    }
    return this.run(`write ${uuid}`, signal, async (call) => {
      if (!withResponse && this.unconfirmed >= WINDOW) await this.flush();
      throwIfAborted(signal);
      const options = [['type', ['s', withResponse ? 'request' : 'command']]];
      await call({ path: id, member: 'WriteValue', signature: 'aya{sv}', body: [value, options] });
      this.unconfirmed = withResponse ? 0 : this.unconfirmed + 1;
      this.lastWritten = id;
    });
  }

  async subscribe(
    { id, uuid }: Characteristic,
    onValue: (value: Buffer) => void,
    signal: AbortSignal,
  ): Promise<Handle> {
    throwIfAborted(this.closed);
    const subscriber = (value: Buffer) => onValue(value);
    const close = async () => {
      if (this.subscribers.get(id) !== subscriber) return;
      this.subscribers.delete(id);
      // In turn, so that it cannot overtake its own start.
      await (this.previous = this.previous.then(() => this.stopNotify(id)));
    };
    this.subscribers.set(id, subscriber);
    try {
      await this.run(`subscribe to ${uuid}`, signal, (call) => call({ path: id, member: 'StartNotify' }));
    } catch (error) {
      void close();
      throw error;
    }
    return { close };
  }

  descriptors({ id }: Characteristic): Promise<Descriptor[]> {
    const { tree } = this.session;
    const paths = tree.pathsBelow(id, DESCRIPTOR).sort();
    return Promise.resolve(paths.map((path) => ({ id: path, uuid: String(tree.get(path, DESCRIPTOR)?.UUID) })));
  }

  readDescriptor({ id, uuid }: Descriptor, signal: AbortSignal): Promise<Buffer> {
    return this.run(`read descriptor ${uuid}`, signal, async (call) =>
      Buffer.from((await call({ path: id, interface: DESCRIPTOR, ...READ })) as Uint8Array),
    );
  }

  async writeDescriptor({ id, uuid }: Descriptor, value: Buffer, signal: AbortSignal): Promise<void> {
    const write = { path: id, interface: DESCRIPTOR, member: 'WriteValue', signature: 'aya{sv}', body: [value, []] };
    await this.run(`write descriptor ${uuid}`, signal, (call) => call(write));
  }

  close(): Promise<void> {
    return this.end(new BluetoothError('ECANCELED', `The connection to ${this.address} was closed`));
  }

  private run<T>(
    action: string,
    caller: AbortSignal,
    work: (call: (message: Message, onReply?: (reply: unknown) => void) => Promise<unknown>) => Promise<T>,
  ): Promise<T> {
    const what = `${action} of ${this.address}`;
    const call = (message: Message, onReply?: (reply: unknown) => void) =>
      this.session
        .call(what, { interface: CHARACTERISTIC, ...message }, { timeoutMs: ANSWER_MS, onReply })
        .catch((error: unknown) => {
          const failure = explainGatt(error, what);
          // A link that ends under a call is reported as an error of the device's.
          this.check();
          if (hasCode(failure, 'ECONNRESET', 'ETIMEDOUT')) void this.end(failure);
          throw failure;
        });
    return withSignals([caller, this.closed], (signal) => {
      const result = this.previous.then(() => (throwIfAborted(signal), work(call)));
      this.previous = result.catch(ignore);
      return abortable(result, signal);
    });
  }

  /** Waits until the device has all that was written. Any answer to a request shows that, a refusal too. */
  private async flush(): Promise<void> {
    const { tree } = this.session;
    const harmless = tree
      .pathsBelow(this.link.path, DESCRIPTOR)
      .find((path) => tree.get(path, DESCRIPTOR)?.UUID === CLIENT_CONFIGURATION);
    const target = harmless
      ? { path: harmless, interface: DESCRIPTOR }
      : { path: this.lastWritten, interface: CHARACTERISTIC };
    await this.session.call('wait for a device', { ...target, ...READ }, { timeoutMs: ANSWER_MS }).catch(ignore);
    this.unconfirmed = 0;
    this.check();
  }

  private async stopNotify(path: string): Promise<void> {
    if (this.session.ended) return;
    await this.session.call('unsubscribe', { path, interface: CHARACTERISTIC, member: 'StopNotify' }).catch(ignore);
  }

  private onChange(path: string, name: string, changed: Properties, all: Properties | undefined): void {
    if (path === this.link.path) {
      if (changed.Connected === false) void this.end(linkLost(this.address));
      else if (!('RSSI' in changed)) this.check();
    } else if (name === CHARACTERISTIC && path.startsWith(this.below)) {
      if ('UUID' in changed || !all) {
        this.check();
        void this.end(new BluetoothError('ECONNRESET', `${this.address} changed its services: connect again`));
      } else if ('Value' in changed) {
        // It shows that the link is up, so the kernel need not be asked while values flow.
        this.timer.refresh();
        let value: Buffer | undefined = Buffer.isBuffer(changed.Value)
          ? changed.Value
          : Buffer.from(changed.Value as Uint8Array);
        if (this.reading?.id === path) [value, this.reading.held] = [this.reading.held, value];
        if (value) this.deliver(path, value);
      }
    }
  }

  private endRead(result?: Buffer): void {
    const { id = '', held } = this.reading ?? {};
    this.reading = undefined;
    if (held && !result?.equals(held)) this.deliver(id, held);
  }

  private deliver(id: string, value: Buffer): void {
    try {
      this.subscribers.get(id)?.(value);
    } catch {
      // A subscriber's fault must not end the bus, which every adapter shares.
    }
  }

  private check(): void {
    if (this.closed.aborted) return;
    if (this.session.ended) {
      const cause = `Lost the link to ${this.address} because bluetoothd stopped`;
      void this.end(new BluetoothError('ECONNRESET', `${cause}: see "systemctl status bluetooth"`));
    } else if (!this.link.up()) void this.end(linkLost(this.address));
  }

  private end(cause: BluetoothError): Promise<void> {
    if (this.closing) return this.closing;
    this.closing = Promise.resolve().then(async () => {
      if (this.unconfirmed > 0 && !this.session.ended && this.link.up()) await waitAtMost(FLUSH_MS, this.flush());
      // Also after a loss, or bluetoothd would renew them on the next link.
      const stopped = [...this.subscribers.keys()].map((id) => this.stopNotify(id));
      this.subscribers.clear();
      await Promise.all(stopped);
      await this.link.close();
    });
    clearInterval(this.timer);
    this.unwatch();
    this.endRead();
    this.life.abort(cause);
    return this.closing;
  }
}
