import type { AdapterLease } from '../core/adapter';
import { BluetoothError, invalid } from '../core/errors';
import { newLifetime } from '../core/lifetime';
import { Attempts } from '../radio/attempts';
import type { Connection } from '../pool/connection';
import { hangUp } from './hang-up';
import type { Link, LinkEvents, LinkOptions, Reply, RequestOptions, Target } from './link';
import { offerId, shareListener, type ServiceListener, type AnyOffer } from '../pool/listening';
import { Outbox } from './outbox';
import type { RecordChanges } from '../pool/published-record';
import { Session } from './session';

interface Caller {
  readonly session: Session;
  readonly outbox: Outbox;
}

/** A link that serves callers. A call goes to its target's session, or to every peer if that is not one of ours. */
export class ListenLink implements Link {
  private readonly callers = new Map<string, Caller>();
  private readonly attempts = new Attempts();
  private readonly life = newLifetime();
  private readonly sessionPrefix: string;
  private readonly listener: ServiceListener;
  /** What was written while nobody was connected. The next caller gets it. */
  private unaddressed: Outbox;
  private port?: number | undefined;

  constructor(
    lease: AdapterLease,
    offer: AnyOffer,
    private readonly options: LinkOptions,
    private readonly events: LinkEvents,
  ) {
    this.unaddressed = this.newOutbox();
    this.sessionPrefix = `${offerId(lease, offer)}.`;
    events.state({ phase: 'connecting' });
    this.listener = shareListener(lease, offer, {
      connection: (connection) => this.welcome(connection),
      notice: (message) => events.notice(message),
      refused: (address, cause) => events.refused(address, cause),
      listening: (port) => {
        this.port = port;
        this.attempts.succeeded();
        this.report();
      },
      failed: (error) => {
        this.port = undefined;
        if (this.attempts.failed(error)) events.error(error);
        this.report();
      },
    });
  }

  async write(bytes: Buffer, target: Target): Promise<void> {
    const results = await Promise.allSettled(this.outboxes(target).map((outbox) => outbox.write(bytes)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  async request(bytes: Buffer, target: Target, options: RequestOptions): Promise<Reply> {
    const [outbox, another] = this.outboxes(target);
    if (!outbox || another) throw invalid('Several callers are connected: name one in msg._session');
    return outbox.request(bytes, options);
  }

  connect(): Promise<void> {
    return this.port === undefined ? this.attempts.next() : Promise.resolve();
  }

  /** Changes the published record, for every link that shares the listener. */
  update(changes: RecordChanges): Promise<void> {
    return this.listener.update(changes);
  }

  async disconnect(target: Target): Promise<void> {
    const part = ({ session, outbox }: Caller) =>
      outbox.barrier(async () => {
        const unsent = await session.close(this.life.signal);
        if (unsent) throw unsent;
      });
    await Promise.all(this.named(target).map(part));
  }

  async reset(target: Target): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The link was reset');
    if (!this.owns(target)) this.unaddressed.fail(cause);
    const callers = this.named(target);
    for (const { session, outbox } of callers) {
      outbox.fail(cause);
      session.destroy(cause);
    }
    await Promise.all(callers.map(({ session }) => session.ended));
  }

  async close(): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The link was closed');
    this.attempts.settle(cause);
    await Promise.all([
      this.listener.close(),
      hangUp(this.unaddressed, undefined, this.events),
      ...[...this.callers.values()].map(({ session, outbox }) => hangUp(outbox, session, this.events)),
    ]);
    this.life.abort(cause);
  }

  private owns(target: Target): target is Target & { session: string } {
    return target.session?.startsWith(this.sessionPrefix) ?? false;
  }

  private named(target: Target): Caller[] {
    if (!this.owns(target)) return [...this.callers.values()];
    const caller = this.callers.get(target.session);
    return caller ? [caller] : [];
  }

  private outboxes(target: Target): Outbox[] {
    const callers = this.named(target);
    if (callers.length > 0) return callers.map(({ outbox }) => outbox);
    // An answer for a caller who has left must not reach the others.
    if (this.owns(target)) throw new BluetoothError('ECONNRESET', 'Not sent: the caller in msg._session has left');
    return [this.unaddressed];
  }

  private newOutbox(): Outbox {
    const offline = () => this.attempts.failure ?? new BluetoothError('EHOSTDOWN', 'No caller is connected');
    return new Outbox(this.options, offline);
  }

  private welcome(connection: Connection): void {
    const session = new Session(connection, this.options, this.events);
    const outbox = this.unaddressed;
    this.unaddressed = this.newOutbox();
    this.callers.set(connection.id, { session, outbox });
    outbox.attach(session);
    this.report();
    void session.ended.then(() => {
      this.callers.delete(connection.id);
      outbox.fail(new BluetoothError('ECONNRESET', `Not sent: ${session.peer.address} has left`));
      this.report();
    });
  }

  private report(): void {
    const { failure } = this.attempts;
    if (this.callers.size > 0) this.events.state({ phase: 'peers', count: this.callers.size });
    else if (failure) this.events.state({ phase: 'failed', error: failure });
    else if (this.port === 0) this.events.state({ phase: 'advertising' });
    else if (this.port !== undefined) this.events.state({ phase: 'listening', port: this.port });
  }
}
