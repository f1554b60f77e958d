// Node-RED's side of a link that the BLE process holds.
import type { Handle } from '../../../core/handle';
import { waitBriefly, ignore, onAbort } from '../../../core/async';
import { BluetoothError } from '../../../core/errors';
import {
  MAX_VALUE_BYTES,
  notificationBytes,
  type Characteristic,
  type Descriptor,
  type GattConnection,
  type GattService,
} from '../../../core/gatt';
import { newLifetime } from '../../../core/lifetime';
import type { Session } from './host';
import type { Connected } from './messages';

type Property = Characteristic['properties'][number];

/** macOS and Windows refuse in silence, so what a characteristic does not offer is never tried. */
function demand({ uuid, properties }: Characteristic, ...wanted: Property[]): void {
  if (wanted.some((property) => properties.includes(property))) return;
  throw new BluetoothError(
    'EACCES',
    `${uuid} does not offer ${wanted.join(' or ')}: it has ${properties.join(', ') || 'nothing'}`,
  );
}

export class Connection implements GattConnection {
  private readonly life = newLifetime();
  readonly closed = this.life.signal;
  services: readonly GattService[] = [];
  mtu = 0;
  private readonly link: number;
  private readonly subscribers = new Map<string, (value: Buffer) => void>();
  private closing: Promise<void> | undefined;

  constructor(
    readonly address: string,
    private readonly session: Session,
  ) {
    this.link = session.nextLink();
    const listeners = [
      session.on('value', ({ link, id, value }) => {
        // A copy, so that a value that is kept does not keep the whole message that it came in.
        if (link === this.link) this.subscribers.get(id)?.(Buffer.from(value));
      }),
      session.on('lost', ({ link, code, message }) => {
        if (link === this.link) this.life.abort(new BluetoothError(code, message));
      }),
      onAbort(session.ended, (cause) => this.life.abort(cause)),
    ];
    onAbort(this.closed, () => listeners.forEach((forget) => forget()));
  }

  async open(signal: AbortSignal): Promise<void> {
    try {
      ({ services: this.services, mtu: this.mtu } = await this.call<Connected>('connect', [this.address], signal));
    } catch (error) {
      void this.close();
      throw error;
    }
  }

  async read(characteristic: Characteristic, signal: AbortSignal): Promise<Buffer> {
    demand(characteristic, 'read');
    return Buffer.from(await this.call<Buffer>('read', [characteristic.id], signal));
  }

  async write(
    characteristic: Characteristic,
    value: Buffer,
    withResponse: boolean,
    signal: AbortSignal,
  ): Promise<void> {
    demand(characteristic, withResponse ? 'write' : 'writeWithoutResponse');
    const limit = withResponse ? MAX_VALUE_BYTES : notificationBytes(this.mtu);
    if (value.length > limit) {
      throw new BluetoothError('EMSGSIZE', `${value.length} bytes do not fit in this write: send at most ${limit}`);
    }
    await this.call('write', [characteristic.id, value, withResponse], signal);
  }

  async subscribe(
    characteristic: Characteristic,
    onValue: (value: Buffer) => void,
    signal: AbortSignal,
  ): Promise<Handle> {
    demand(characteristic, 'notify', 'indicate');
    const { id, uuid } = characteristic;
    if (this.subscribers.has(id)) throw new BluetoothError('EADDRINUSE', `${uuid} has a subscriber already`);
    this.subscribers.set(id, onValue);
    let closing: Promise<void> | undefined;
    const stop = () => {
      this.subscribers.delete(id);
      // Later requests queue behind this one anyway, and a wait for each subscription would add up in a close.
      this.call('notify', [id, false], this.closed).catch(ignore);
      return Promise.resolve();
    };
    try {
      await this.call('notify', [id, true], signal);
    } catch (error) {
      void stop();
      throw error;
    }
    return { close: () => (closing ??= stop()) };
  }

  descriptors({ id }: Characteristic, signal: AbortSignal): Promise<Descriptor[] | undefined> {
    return this.call('descriptors', [id], signal);
  }

  async readDescriptor({ id }: Descriptor, signal: AbortSignal): Promise<Buffer> {
    return Buffer.from(await this.call<Buffer>('read', [id], signal));
  }

  async writeDescriptor({ id }: Descriptor, value: Buffer, signal: AbortSignal): Promise<void> {
    await this.call('write', [id, value, true], signal);
  }

  close(): Promise<void> {
    this.closing ??= waitBriefly(this.session.call('disconnect', [this.link]));
    this.life.abort(new BluetoothError('ECONNRESET', `The connection to ${this.address} was closed`));
    return this.closing;
  }

  private call<T>(method: string, args: unknown[], signal: AbortSignal): Promise<T> {
    return this.session.call<T>(method, [this.link, ...args], signal, this.closed);
  }
}
