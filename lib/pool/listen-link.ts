import type { AdapterLease } from '../core/adapter';
import { BluetoothError, invalid } from '../core/errors';
import { Attempts } from './attempts';
import type { Connection } from './connection';
import { hangUp } from './hang-up';
import type { Link, LinkEvents, LinkOptions, Reply, RequestOptions, Target } from './link';
import { offerId, shareListener, type Door, type Offer } from './listening';
import { Outbox } from './outbox';
import type { RecordChanges } from './publication';
import { Session } from './session';

interface Guest {
  readonly session: Session;
  readonly outbox: Outbox;
}

/** A link that serves callers. A call goes to its target's session, or to every peer if that is not one of ours. */
export class ListenLink implements Link {
  private readonly guests = new Map<string, Guest>();
  private readonly attempts = new Attempts();
  private readonly life = new AbortController();
  private readonly sessionPrefix: string;
  private readonly listener: Door;
  /** What was written while nobody was connected. The next caller gets it. */
  private lobby: Outbox;
  private port?: number | undefined;

  constructor(
    lease: AdapterLease,
    offer: Offer,
    private readonly options: LinkOptions,
    private readonly events: LinkEvents,
  ) {
    this.lobby = this.newOutbox();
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
    const part = ({ session, outbox }: Guest) =>
      outbox.barrier(async () => {
        const unsent = await session.close(this.life.signal);
        if (unsent) throw unsent;
      });
    await Promise.all(this.named(target).map(part));
  }

  async reset(target: Target): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The link was reset');
    if (!this.owns(target)) this.lobby.fail(cause);
    const guests = this.named(target);
    for (const { session, outbox } of guests) {
      outbox.fail(cause);
      session.destroy(cause);
    }
    await Promise.all(guests.map(({ session }) => session.ended));
  }

  async close(): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The link was closed');
    this.attempts.settle(cause);
    await Promise.all([
      this.listener.close(),
      hangUp(this.lobby, undefined, this.events),
      ...[...this.guests.values()].map(({ session, outbox }) => hangUp(outbox, session, this.events)),
    ]);
    this.life.abort(cause);
  }

  private owns(target: Target): target is Target & { session: string } {
    return target.session?.startsWith(this.sessionPrefix) ?? false;
  }

  private named(target: Target): Guest[] {
    if (!this.owns(target)) return [...this.guests.values()];
    const guest = this.guests.get(target.session);
    return guest ? [guest] : [];
  }

  private outboxes(target: Target): Outbox[] {
    const guests = this.named(target);
    if (guests.length > 0) return guests.map(({ outbox }) => outbox);
    // An answer for a caller who has left must not reach the others.
    if (this.owns(target)) throw new BluetoothError('ECONNRESET', 'Not sent: the caller in msg._session has left');
    return [this.lobby];
  }

  private newOutbox(): Outbox {
    const offline = () => this.attempts.failure ?? new BluetoothError('EHOSTDOWN', 'No caller is connected');
    return new Outbox(this.options, offline);
  }

  private welcome(connection: Connection): void {
    const session = new Session(connection, this.options, this.events);
    const outbox = this.lobby;
    this.lobby = this.newOutbox();
    this.guests.set(connection.id, { session, outbox });
    outbox.attach(session);
    this.report();
    void session.ended.then(() => {
      this.guests.delete(connection.id);
      outbox.fail(new BluetoothError('ECONNRESET', `Not sent: ${session.peer.address} has left`));
      this.report();
    });
  }

  private report(): void {
    const { failure } = this.attempts;
    if (this.guests.size > 0) this.events.state({ phase: 'peers', count: this.guests.size });
    else if (failure) this.events.state({ phase: 'failed', error: failure });
    else if (this.port !== undefined) this.events.state({ phase: 'listening', port: this.port });
  }
}
