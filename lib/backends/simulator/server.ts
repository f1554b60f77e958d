// A GATT server of a simulated device, and what each central has of it.
import { onAbort, reasonOf } from '../../core/async';
import { BluetoothError, toBluetoothError } from '../../core/errors';
import { notificationBytes, type GattService } from '../../core/gatt';
import { newLifetime } from '../../core/lifetime';
import type { Central, LocalCharacteristic, ServerHandlers, ServerOptions } from '../../core/peripheral';
import type { Security } from '../../core/security';
import { Attribute } from './peripheral';

/** The server's end of a connection. */
export interface Caller extends Omit<Central, 'disconnect'> {
  /** Fails with `EAUTH` where the two devices have no key for it. */
  secure(security: Security): void;
  hangUp(): void;
}

/** One central's view of a server. */
export interface Visit {
  readonly services: readonly GattService[];
  readonly attributes: ReadonlyMap<LocalCharacteristic, Attribute>;
}

let lastId = 0;

export class Server {
  private readonly life = newLifetime();
  private readonly visits = new Map<Caller, Visit>();
  /** Those who are admitted, or are being asked about. */
  private readonly guests = new Set<Caller>();
  private readonly id = ++lastId;

  constructor(
    readonly options: ServerOptions,
    private readonly handlers: ServerHandlers,
  ) {}

  visit(caller: Caller): Visit {
    const known = this.visits.get(caller);
    if (known) return known;
    const visit = this.begin(caller);
    this.visits.set(caller, visit);
    onAbort(caller.closed, () => this.visits.delete(caller));
    return visit;
  }

  notify(characteristic: LocalCharacteristic, value: Buffer): void {
    if (this.life.signal.aborted) throw reasonOf(this.life.signal);
    const same = ({ service, uuid }: LocalCharacteristic) =>
      service === characteristic.service && uuid === characteristic.uuid;
    const { characteristics } = this.options;
    const own = characteristics.includes(characteristic) ? characteristic : characteristics.find(same);
    if (!own) throw new BluetoothError('EINVAL', `The server has no characteristic ${characteristic.uuid}`);
    const audience = [...this.visits].flatMap(([caller, { attributes }]) =>
      [...(attributes.get(own)?.subscribers ?? [])].map((send) => ({ caller, send })),
    );
    for (const { caller } of audience) {
      const room = notificationBytes(caller.mtu);
      if (value.length <= room) continue;
      const message = `${caller.address} takes at most ${room} bytes in a notification, not ${value.length}: send less`;
      throw new BluetoothError('EMSGSIZE', message);
    }
    for (const { send } of audience) send(Buffer.from(value));
  }

  /** Those who used it are disconnected, so that they discover anew what the device offers. */
  close(): void {
    const guests = [...this.guests];
    this.life.abort(new BluetoothError('ECANCELED', 'The server was closed'));
    for (const caller of guests) caller.hangUp();
  }

  private begin(caller: Caller): Visit {
    const life = new AbortController();
    const central: Central = {
      address: caller.address,
      mtu: caller.mtu,
      get encrypted() {
        return caller.encrypted;
      },
      closed: life.signal,
      disconnect: () => (caller.hangUp(), Promise.resolve()),
    };
    const end = (reason: BluetoothError) => {
      this.guests.delete(caller);
      life.abort(reason);
    };
    const forget = onAbort(this.life.signal, end);
    onAbort(caller.closed, ({ code }) => {
      forget();
      const how = code === 'ETIMEDOUT' ? 'was lost' : 'has ended';
      end(new BluetoothError(code === 'ETIMEDOUT' ? code : 'ECONNRESET', `The connection to ${caller.address} ${how}`));
    });

    let admission: Promise<void> | undefined;
    const enter = async () => {
      caller.secure(this.options.security);
      await (admission ??= this.admit(caller, central));
    };
    const attributes = new Map(
      this.options.characteristics.map((one, index) => [one, this.attribute(one, index, central, enter)]),
    );
    const services = [...new Set(this.options.characteristics.map(({ service }) => service))].map((uuid) => ({
      uuid,
      characteristics: [...attributes].flatMap(([one, held]) => (one.service === uuid ? held.characteristic : [])),
    }));
    return { services, attributes };
  }

  private async admit(caller: Caller, central: Central): Promise<void> {
    try {
      const [other] = this.guests;
      if (other && this.options.audience === 'one') {
        throw new BluetoothError('EACCES', `${caller.address} was kept out, since ${other.address} is connected`);
      }
      this.guests.add(caller);
      await this.handlers.admit(central);
    } catch (error) {
      try {
        if (!this.life.signal.aborted) this.handlers.refused(caller.address, toBluetoothError(error));
      } finally {
        caller.hangUp();
      }
      throw error;
    }
  }

  private attribute(one: LocalCharacteristic, index: number, central: Central, enter: () => Promise<void>): Attribute {
    const { handlers } = this;
    const { uuid, properties } = one;
    // A central learns only that it was refused.
    const refusal = (cause: unknown) => new BluetoothError('EACCES', `The device refused that on ${uuid}`, { cause });
    return new Attribute(
      { id: `server${this.id}/${index}`, uuid, properties },
      { uuid, properties },
      {
        enter,
        read() {
          try {
            return Buffer.from(handlers.read(central, one));
          } catch (error) {
            throw refusal(error);
          }
        },
        write(value, withResponse) {
          try {
            handlers.write(central, one, value);
          } catch (error) {
            if (withResponse) throw refusal(error);
          }
        },
        subscription: (subscribed) => handlers.subscription(central, one, subscribed),
      },
    );
  }
}
