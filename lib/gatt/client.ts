// One user's dealings with one peripheral: connects when there is work, keeps subscriptions up, lets go when idle.
import type { Adapter } from '../core/adapter';
import type { Handle } from '../core/handle';
import type { Protection } from '../pairing/pairing';
import { abortable, ignore, onAbort, throwIfAborted, waitFor, withSignals } from '../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../core/errors';
import { newLifetime } from '../core/lifetime';
import { Attempts } from '../radio/attempts';
import { Backoff, SETTLED_MS } from '../radio/backoff';
import { watchForReturn } from '../radio/radio';
import { MAX_QUEUED } from './connection';
import type { Formatting, Reading } from './formats';
import { Operations, placeOf, type Place } from './operations';
import { holdGatt, type GattHold } from './pool';
import { findCharacteristic, type Selector } from './select';
import { Traffic } from '../core/traffic';

export interface GattClientEvents {
  connecting(): void;
  connect(session: string): void;
  /** There is no cause when this side let go. */
  disconnect(session: string, cause: BluetoothError | undefined): void;
  /** It has no work, subscription or connection left. */
  idle(): void;
}

export interface Subscriber {
  value(where: Place, reading: Reading): void;
  /** A value that is not of the format. The subscription goes on. */
  unreadable(error: BluetoothError, where: Place, raw: Buffer): void;
  /** After every connection. */
  subscribed(where: Place): void;
  /** It is tried again. `news` is false while the same failure repeats. */
  failed(error: BluetoothError, news: boolean): void;
}

interface Subscription {
  readonly selector: Selector;
  readonly stop: AbortController;
  readonly attempts: Attempts;
  subscriber: Subscriber;
  over?: Promise<void>;
}

/** Whether a failure only says that the device is asleep or out of range. */
export const isAway = (error: unknown): boolean => hasCode(error, 'EHOSTDOWN', 'ETIMEDOUT', 'ECONNRESET');

export class GattClient implements Handle {
  private readonly life = newLifetime();
  private readonly subscriptions = new Set<Subscription>();
  private link?: { readonly ready: Promise<Operations>; release(): Promise<void> } | undefined;
  private busy = 0;
  private lost = false;
  private idleTimer?: NodeJS.Timeout;

  constructor(
    private readonly adapter: Adapter,
    private readonly address: string,
    private readonly options: Protection & Formatting & { readonly idleCloseMs: number },
    private readonly events: GattClientEvents,
    private readonly traffic = new Traffic(),
  ) {}

  get subscribing(): boolean {
    return this.subscriptions.size > 0;
  }

  subscribesTo(selector: Selector): boolean {
    return this.matching(selector).length > 0;
  }

  /** Connects if it has to. Nothing is ever repeated. */
  run<T>(work: (operations: Operations) => Promise<T>): Promise<T> {
    return this.use(this.life.signal, work);
  }

  /**
   * Stays subscribed until told otherwise, whatever fails. Settles with the first attempt. Subscribing again to the
   * same characteristic only changes who is told, and settles as the latest attempt does.
   */
  subscribe(selector: Selector, subscriber: Subscriber): Promise<void> {
    const [known] = this.matching(selector);
    if (known) {
      known.subscriber = subscriber;
      const { attempts } = known;
      if (attempts.awaited) return attempts.next();
      return attempts.failure ? Promise.reject(attempts.failure) : Promise.resolve();
    }
    const subscription: Subscription = { selector, subscriber, stop: new AbortController(), attempts: new Attempts() };
    const first = subscription.attempts.next();
    this.subscriptions.add(subscription);
    subscription.over = withSignals([this.life.signal, subscription.stop.signal], (signal) =>
      this.keep(subscription, signal),
    )
      .catch((error: unknown) => subscription.attempts.settle(toBluetoothError(error)))
      .finally(() => this.rest());
    return first;
  }

  /** With no selector, ends every subscription. Gives those that it ended. */
  async unsubscribe(selector?: Selector): Promise<Selector[]> {
    const ending = selector ? this.matching(selector) : [...this.subscriptions];
    for (const subscription of ending) {
      this.subscriptions.delete(subscription);
      subscription.stop.abort(new BluetoothError('ECANCELED', `The subscription to ${this.address} was called off`));
    }
    for (const { over } of ending) await over;
    return ending.map((subscription) => subscription.selector);
  }

  async close(): Promise<void> {
    this.life.abort(new BluetoothError('ECANCELED', `The node was stopped before ${this.address} had answered`));
    clearTimeout(this.idleTimer);
    await this.link?.release();
  }

  private matching({ service, characteristic }: Selector): Subscription[] {
    return [...this.subscriptions].filter(
      ({ selector }) =>
        selector.characteristic === characteristic && (!service || !selector.service || selector.service === service),
    );
  }

  private async keep(subscription: Subscription, signal: AbortSignal): Promise<never> {
    const backoff = new Backoff();
    for (;;) {
      let failure: BluetoothError | undefined;
      try {
        if (await this.use(signal, (open) => this.listen(open, subscription, signal))) backoff.reset();
      } catch (thrown) {
        throwIfAborted(signal);
        failure = toBluetoothError(thrown);
        subscription.subscriber.failed(failure, subscription.attempts.failed(failure));
      }
      const onReturn = await watchForReturn(this.adapter, this.address, failure, signal);
      await waitFor<undefined>(signal, (resolve) => {
        const wake = () => resolve(undefined);
        const timer = setTimeout(wake, backoff.next());
        const forget = onReturn?.(wake);
        return () => (clearTimeout(timer), forget?.());
      });
    }
  }

  /** Subscribes and waits for the connection's end. Returns whether it had been a working one. */
  private async listen(open: Operations, subscription: Subscription, signal: AbortSignal): Promise<boolean> {
    const { gatt } = open;
    const found = findCharacteristic(gatt, subscription.selector, 'subscribe');
    const place = placeOf(gatt, found);
    const translator = await open.translator(found, signal);
    const since = performance.now();
    let heard = 0;
    const onValue = (value: Buffer) => {
      heard++;
      this.traffic.bytesIn += value.length;
      if (signal.aborted) return;
      const raw = Buffer.from(value);
      let reading;
      try {
        reading = translator.decode(raw);
      } catch (error) {
        subscription.subscriber.unreadable(toBluetoothError(error), place, raw);
        return;
      }
      subscription.subscriber.value(place, reading);
    };
    const handle = await gatt.subscribe(found.source, onValue, signal);
    try {
      subscription.attempts.succeeded();
      subscription.subscriber.subscribed(place);
      await waitFor(signal, (resolve) => onAbort(gatt.closed, resolve));
    } finally {
      await handle.close();
    }
    return heard > 0 || performance.now() - since >= SETTLED_MS;
  }

  /** Work starts in the order of the calls, because all of them wait on the same promise. */
  private async use<T>(signal: AbortSignal, work: (operations: Operations) => Promise<T>): Promise<T> {
    throwIfAborted(signal);
    if (this.busy >= MAX_QUEUED) {
      const message = `${MAX_QUEUED} messages are waiting for ${this.address} already: send them more slowly`;
      throw new BluetoothError('ENOBUFS', message);
    }
    this.busy++;
    clearTimeout(this.idleTimer);
    try {
      return await work(await abortable(this.connect(), signal));
    } finally {
      this.busy--;
      this.rest();
    }
  }

  private connect(): Promise<Operations> {
    if (this.link) return this.link.ready;
    const stop = new AbortController();
    const forget = () => {
      if (this.link === link) this.link = undefined;
    };
    const holding = holdGatt(this.adapter, this.address, this.options, stop.signal);
    const watch = (hold: GattHold) => {
      const { session, closed } = hold.gatt;
      const operations = new Operations(hold.gatt, this.options, this.traffic, this.life.signal);
      if (this.lost) this.traffic.reconnections++;
      this.events.connect(session);
      const ended = withSignals([closed, stop.signal], (either) => waitFor(either, () => void onAbort(either, forget)));
      ended.catch((cause: unknown) => {
        forget();
        void hold.close();
        void operations.close();
        this.lost = !stop.signal.aborted;
        this.events.disconnect(session, stop.signal.aborted ? undefined : toBluetoothError(cause));
      });
      return operations;
    };
    const link = {
      ready: holding.then(watch),
      release() {
        forget();
        stop.abort();
        return holding.then((hold) => hold.close(), ignore);
      },
    };
    link.ready.catch(forget);
    this.link = link;
    this.events.connecting();
    return link.ready;
  }

  private rest(): void {
    if (this.busy > 0 || this.life.signal.aborted) return;
    clearTimeout(this.idleTimer);
    const letGo = () => {
      void this.link?.release();
      if (this.subscriptions.size === 0) this.events.idle();
    };
    this.idleTimer = setTimeout(letGo, this.link ? this.options.idleCloseMs : 0);
  }
}
