import type { Adapter } from '../core/adapter';
import { abortable, ignore } from '../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../core/errors';
import { newLifetime } from '../core/lifetime';
import { Attempts } from '../radio/attempts';
import { Backoff, SETTLED_MS } from '../radio/backoff';
import { acquire, pauseBeforeDial, type Route } from '../pool/dialling';
import { hangUp } from './hang-up';
import type { Link, LinkEvents, LinkOptions, Reply, RequestOptions, Target } from './link';
import { Outbox } from './outbox';
import { allowPairing } from '../pairing/retry-pauses';
import { Session } from './session';

const closedError = () => new BluetoothError('ECANCELED', 'The link was closed');

/** A link to one service. It dials for ever if `persistent`, and otherwise while writes are waiting. */
export class DialLink implements Link {
  session?: Session | undefined;
  private readonly outbox: Outbox;
  private readonly attempts = new Attempts();
  private readonly life = newLifetime();
  private closed = false;
  /** Whether the last connection ended without being asked to. */
  private lost = false;
  private disconnecting?: Promise<void>;
  private calling?: { readonly stop: AbortController; readonly over: Promise<void> } | undefined;

  constructor(
    private readonly adapter: Adapter,
    private readonly route: Route,
    private readonly persistent: boolean,
    private readonly options: LinkOptions,
    private readonly events: LinkEvents,
  ) {
    const offline = () => this.attempts.failure ?? new BluetoothError('EHOSTDOWN', `${route.address} has not answered`);
    this.outbox = new Outbox(options, offline);
    events.state({ phase: 'idle' });
    if (persistent) this.start();
  }

  write(bytes: Buffer): Promise<void> {
    this.start();
    return this.outbox.write(bytes);
  }

  request(command: Buffer, _target: Target, options: RequestOptions): Promise<Reply> {
    this.start();
    return this.outbox.request(command, options);
  }

  async connect(): Promise<void> {
    // A disconnection that was asked for earlier comes first.
    await this.disconnecting;
    if (this.closed) throw closedError();
    if (this.session?.open) return;
    allowPairing(this.route.address);
    const outcome = this.attempts.next();
    this.start();
    return outcome;
  }

  disconnect(): Promise<void> {
    const done = this.outbox.barrier(async () => {
      const { session } = this;
      await this.stop();
      const unsent = await session?.close(this.life.signal);
      this.events.state({ phase: 'disconnected' });
      if (!this.outbox.empty) this.start();
      if (unsent) throw unsent;
    });
    this.disconnecting = done.catch(ignore);
    return done;
  }

  async reset(): Promise<void> {
    const cause = new BluetoothError('ECANCELED', `The link to ${this.route.address} was reset`);
    const { session } = this;
    allowPairing(this.route.address);
    this.outbox.fail(cause);
    session?.destroy(cause);
    await this.stop();
    await session?.ended;
    this.events.state({ phase: 'idle' });
    if (session || this.wanted()) this.start();
  }

  async close(): Promise<void> {
    const { session } = this;
    const stopped = this.stop();
    this.closed = true;
    await hangUp(this.outbox, session, this.events);
    this.life.abort(closedError());
    await stopped;
  }

  /** Whether there is a reason to dial. */
  private wanted(): boolean {
    return this.persistent || !this.outbox.empty || this.attempts.awaited;
  }

  private start(): void {
    if (this.calling || this.closed) return;
    const stop = new AbortController();
    this.calling = { stop, over: this.call(stop.signal) };
  }

  /** Stops dialling. An open session stays. */
  private async stop(): Promise<void> {
    const { calling } = this;
    const cause = new BluetoothError('ECANCELED', `Connecting to ${this.route.address} was called off`);
    this.attempts.settle(cause);
    calling?.stop.abort(cause);
    await calling?.over;
    if (this.calling === calling) this.calling = undefined;
  }

  private async call(signal: AbortSignal): Promise<void> {
    const backoff = new Backoff();
    try {
      // A session that is still closing ends first.
      await abortable(this.session?.ended ?? Promise.resolve(undefined), signal);
      this.events.state({ phase: 'connecting' });
      for (;;) {
        if (await this.attempt(signal)) backoff.reset();
        if (!this.wanted()) break;
        await pauseBeforeDial(this.adapter, this.route, backoff.next(), this.attempts.failure, signal);
        if (!this.wanted()) break;
      }
      this.calling = undefined;
    } catch {
      // Only stopping gets here.
    }
  }

  /** Connects and waits for the connection's end. Returns whether it had been a working one. */
  private async attempt(signal: AbortSignal): Promise<boolean> {
    let session: Session;
    try {
      const connection = await acquire(this.adapter, this.route, signal);
      signal.throwIfAborted();
      session = new Session(connection, this.options, this.events);
    } catch (error) {
      signal.throwIfAborted();
      this.failed(toBluetoothError(error));
      return false;
    }
    const since = performance.now();
    this.session = session;
    void session.ended.then(() => this.session === session && (this.session = undefined));
    this.outbox.attach(session);
    this.attempts.succeeded();
    if (this.lost && this.events.traffic) this.events.traffic.reconnections++;
    this.lost = false;
    this.events.state({ phase: 'connected' });
    this.attempts.failure = await abortable(session.ended, signal);
    this.lost = this.attempts.failure !== undefined && this.attempts.failure.code !== 'ECANCELED';
    this.events.state({ phase: this.persistent ? 'connecting' : 'disconnected' });
    return session.heard || performance.now() - since >= SETTLED_MS;
  }

  private failed(error: BluetoothError): void {
    this.events.state({ phase: 'failed', error });
    if (this.attempts.failed(error)) this.events.error(error, this.route.address);
    // Waiting does not mend these.
    if (hasCode(error, 'EINVAL', 'ENOTSUP')) this.outbox.fail(error);
  }
}
