// A GATT server on bluetoothd.
import { abortable, ignore, pollUntil, sleep, throwIfAborted, withSignals } from '../../../../core/async';
import { BluetoothError, toBluetoothError } from '../../../../core/errors';
import { notificationBytes } from '../../../../core/gatt';
import { newLifetime } from '../../../../core/lifetime';
import { NEVER } from '../../../../core/never';
import type { GattServer, LocalCharacteristic, ServerHandlers, ServerOptions } from '../../../../core/peripheral';
import { bytesSent } from '../../kernel/hci';
import { Application, attError, catchUp, type Place, type Request } from './application';
import { Centrals } from './centrals';
import { Backlog, WINDOW_BYTES } from './backlog';
import type { ConnectedCentral } from './central';

const HOLD_POLL_MS = 25;
/** After 5 s bluetoothd tells the central that its request failed. */
const ANSWER_MS = 4500;
const CONFIRM_MS = 1000;
/** For a central to finish its first look at the services, and to use them if it has found them. */
const DISCOVERY_MS = 5000;

export class Server implements GattServer {
  private readonly lifetime = newLifetime();
  private readonly application: Application;
  private readonly centrals: Centrals;
  private readonly backlog: Backlog;
  /** The application is being registered, or registered anew. */
  private registering: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private unconfirmed = 0;
  private secondOffer: NodeJS.Timeout | undefined;

  constructor(
    private readonly place: Place,
    private readonly options: ServerOptions,
    private readonly handlers: ServerHandlers,
  ) {
    this.backlog = new Backlog(() => bytesSent(place.adapter));
    this.centrals = new Centrals(place, options, handlers, () => this.afterDeparture());
    this.application = new Application(place, options, {
      read: (characteristic, request) => this.read(characteristic, request),
      write: (characteristic, value, request) => this.write(characteristic, value, request),
      subscribed: (characteristic, request) => this.centrals.subscribe(characteristic, request),
      deserted: (characteristic) => this.centrals.unsubscribeAll(characteristic),
      confirmed: () => void (this.unconfirmed = Math.max(0, this.unconfirmed - 1)),
    });
  }

  start(): Promise<void> {
    return this.register(this.application.register().then(() => this.planSecondOffer()));
  }

  notify(characteristic: LocalCharacteristic, value: Buffer, caller: AbortSignal): Promise<void> {
    return this.run(caller, async (signal) => {
      const meant = this.centrals.subscribers(characteristic);
      if (meant.length === 0) return;
      const tooSmall = ({ mtu }: ConnectedCentral) => value.length > notificationBytes(mtu);
      for (const subscriber of meant.filter(tooSmall)) await abortable(subscriber.refreshMtu(), signal);
      const remaining = () => meant.some(({ left, closed }) => !left && !closed.aborted);
      while (remaining() && (this.registering || !this.centrals.isPrivate())) await sleep(HOLD_POLL_MS, signal);
      // Nothing may be awaited from that check until the value is sent.
      const subscribers = this.centrals.subscribers(characteristic).filter(({ left }) => !left);
      if (!remaining() || subscribers.length === 0) {
        if (this.options.audience !== 'one') return;
        throw new BluetoothError('ECONNRESET', 'The caller left before it could be notified');
      }
      const small = subscribers.find(tooSmall);
      if (small) {
        const room = notificationBytes(small.mtu);
        const text = `${small.address} takes notifications of ${room} bytes, and this has ${value.length}`;
        throw new BluetoothError('EMSGSIZE', `${text}: send less, or have it ask for a larger MTU`);
      }
      this.backlog.add(value.length, subscribers.length);
      if (characteristic.properties.includes('indicate')) this.unconfirmed += subscribers.length;
      this.application.notify(characteristic, value);
      // So only one notification is ever between the check and bluetoothd.
      await abortable(catchUp(this.place), signal);
      await this.backlog.below(WINDOW_BYTES, signal);
    });
  }

  drain(caller: AbortSignal): Promise<void> {
    return this.run(caller, (signal) => this.backlog.below(0, signal));
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The GATT server was closed');
    this.lifetime.abort(cause);
    this.centrals.close(cause);
    clearTimeout(this.secondOffer);
    await this.registering?.catch(ignore);
    // bluetoothd uses freed memory if an indication is confirmed after its characteristic has gone.
    await pollUntil(CONFIRM_MS, NEVER, () => this.unconfirmed === 0);
    await this.application.unregister();
  }

  private run(caller: AbortSignal, work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    return withSignals([caller, this.lifetime.signal], (signal) => {
      throwIfAborted(signal);
      return work(signal);
    }).catch((error: unknown) => {
      throw toBluetoothError(error);
    });
  }

  private register(work: Promise<void>): Promise<void> {
    return (this.registering = work.finally(() => (this.registering = undefined)));
  }

  private afterDeparture(): void {
    if (this.centrals.subscribers().length === 0) {
      this.backlog.clear();
      this.unconfirmed = 0;
    }
    if (this.centrals.stale) this.offerAnew(() => this.planSecondOffer());
  }

  /** A central that was looking at the services as they came may have missed them, and the news of the change too. */
  private planSecondOffer(): void {
    clearTimeout(this.secondOffer);
    const early = this.closing ? [] : this.centrals.silentCallers();
    if (early.length === 0) return;
    this.secondOffer = setTimeout(() => {
      const { centrals } = this;
      if (centrals.unused && centrals.silentCallers().some((address) => early.includes(address)))
        this.offerAnew(ignore);
    }, DISCOVERY_MS).unref();
  }

  private offerAnew(offered: () => void): void {
    if (this.registering || this.place.session.ended) return;
    this.register(this.dropSubscriptions().then(offered))
      .catch((error: unknown) => {
        if (!this.closing) this.handlers.failed(toBluetoothError(error));
      })
      .catch(ignore);
  }

  /** There is no other way to make bluetoothd forget one. It tells centrals that the services have changed. */
  private async dropSubscriptions(): Promise<void> {
    await this.application.unregister();
    this.centrals.forget();
    if (!this.closing) await this.application.register();
  }

  private read(characteristic: LocalCharacteristic, request: Request): Promise<Buffer> {
    const { offset = 0 } = request;
    return this.centrals.serve(request, (central) => {
      const begun = offset > 0 ? central.reading.get(characteristic) : undefined;
      const value = begun ?? Buffer.from(refusing(() => this.handlers.read(central, characteristic)));
      central.reading.set(characteristic, value);
      if (offset > value.length) throw attError('InvalidOffset');
      return value.subarray(offset);
    });
  }

  private write(characteristic: LocalCharacteristic, value: Buffer, request: Request): Promise<void> {
    // Where writes without response are allowed, bluetoothd has acknowledged the others too.
    const awaited = !characteristic.properties.includes('writeWithoutResponse');
    const deadline = awaited ? performance.now() + ANSWER_MS : Infinity;
    return this.centrals.serve(request, (central) => {
      if (performance.now() > deadline) throw attError('NotAuthorized');
      // bluetoothd joins the parts of a long write, so this one would change only a part of the value.
      if (request.offset) throw attError('InvalidOffset');
      refusing(() => this.handlers.write(central, characteristic, value));
    });
  }
}

function refusing<T>(handle: () => T): T {
  try {
    return handle();
  } catch {
    throw attError('NotPermitted');
  }
}
