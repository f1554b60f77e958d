// Characteristics whose values the flow sets, and the centrals that use them.
import type { Adapter } from '../core/adapter';
import { Mutex, onAbort } from '../core/async';
import { BluetoothError } from '../core/errors';
import { notifies, MAX_VALUE_BYTES } from '../core/gatt';
import type { Handle } from '../core/handle';
import { newLifetime } from '../core/lifetime';
import type { Central, GattServer, LocalCharacteristic } from '../core/peripheral';
import { showUuid } from './select';
import { keepServing, type Serving, type ServingEvents } from './serving';

const MAX_WAITING_NOTIFICATIONS = 1000;

export interface LocalDeviceEvents extends Pick<ServingEvents, 'advertising' | 'failed' | 'refused' | 'subscription'> {
  /** At a central's first read, write or subscription. */
  connect(central: Central): void;
  disconnect(central: Central, cause: BluetoothError): void;
  /** What it throws refuses the value. */
  write(central: Central, characteristic: LocalCharacteristic, value: Buffer): void;
}

export function checkValueSize({ uuid }: LocalCharacteristic, { length }: Buffer): void {
  if (length <= MAX_VALUE_BYTES) return;
  throw new BluetoothError('EMSGSIZE', `${showUuid(uuid)} holds at most ${MAX_VALUE_BYTES} bytes, not ${length}`);
}

export class LocalDevice implements Handle {
  readonly centrals = new Set<Central>();
  private readonly life = newLifetime();
  private readonly notifying = new Mutex();
  private readonly kept: Handle;
  private server?: GattServer | undefined;

  /** `values` has each characteristic with its first value, and is kept up to date. */
  constructor(
    adapter: Adapter,
    serving: Omit<Serving, 'characteristics' | 'exclusive'>,
    private readonly values: Map<LocalCharacteristic, Buffer>,
    private readonly events: LocalDeviceEvents,
  ) {
    this.kept = keepServing(
      adapter,
      { ...serving, characteristics: [...values.keys()], exclusive: false },
      {
        ...events,
        opened: (server) => (this.server = server),
        failed: (error) => {
          this.server = undefined;
          events.failed(error);
        },
        read: (central, characteristic) => {
          this.meet(central);
          return values.get(characteristic) ?? Buffer.alloc(0);
        },
        write: (central, characteristic, value) => {
          this.meet(central);
          events.write(central, characteristic, value);
          values.set(characteristic, Buffer.from(value));
        },
        subscription: (central, characteristic, subscribed) => {
          this.meet(central);
          events.subscription(central, characteristic, subscribed);
        },
      },
    );
  }

  /** Reads get the value from now on, even if notifying it fails. */
  async set(characteristic: LocalCharacteristic, value: Buffer): Promise<void> {
    checkValueSize(characteristic, value);
    this.values.set(characteristic, value);
    const { server, life } = this;
    if (!server || !notifies(characteristic)) return;
    if (this.notifying.size >= MAX_WAITING_NOTIFICATIONS) {
      const backlog = `${MAX_WAITING_NOTIFICATIONS} values are waiting already`;
      throw new BluetoothError('ENOBUFS', `${showUuid(characteristic.uuid)} was set but not notified: ${backlog}`);
    }
    await this.notifying.run(life.signal, () => server.notify(characteristic, value, life.signal));
  }

  close(): Promise<void> {
    this.life.abort(new BluetoothError('ECANCELED', 'The peripheral was closed'));
    return this.kept.close();
  }

  private meet(central: Central): void {
    if (this.centrals.has(central) || central.closed.aborted) return;
    this.centrals.add(central);
    this.events.connect(central);
    onAbort(central.closed, (cause) => {
      this.centrals.delete(central);
      this.events.disconnect(central, cause);
    });
  }
}
