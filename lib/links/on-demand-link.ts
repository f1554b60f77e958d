import type { Adapter } from '../core/adapter';
import { BluetoothError, invalid } from '../core/errors';
import { DialLink } from './dial-link';
import type { Route } from '../pool/dialling';
import type { Link, LinkEvents, LinkOptions, LinkState, Reply, RequestOptions, Target } from './link';
import { OwnSessions } from './own-sessions';

/** How many devices one link with no address serves at once. */
export const MAX_DEVICES = 256;

interface Entry {
  readonly link: DialLink;
  readonly idle: NodeJS.Timeout;
  calls: number;
}

/** A link that connects to whichever service each call names, and hangs up on those that fall idle. */
export class OnDemandLink implements Link {
  private readonly entries = new Map<string, Entry>();
  private readonly leaving = new Set<Promise<void>>();
  private readonly sessions = new OwnSessions();

  constructor(
    private readonly adapter: Adapter,
    private readonly idleMs: number,
    private readonly options: LinkOptions,
    private readonly events: LinkEvents,
  ) {
    events.state({ phase: 'idle' });
  }

  write(bytes: Buffer, target: Target): Promise<void> {
    return this.use(target, (link) => link.write(bytes));
  }

  request(bytes: Buffer, target: Target, options: RequestOptions): Promise<Reply> {
    return this.use(target, (link) => link.request(bytes, target, options));
  }

  connect(target: Target): Promise<void> {
    return this.use(target, (link) => link.connect());
  }

  async disconnect(target: Target): Promise<void> {
    await Promise.all(this.named(target).map((link) => link.disconnect()));
  }

  async reset(target: Target): Promise<void> {
    await Promise.all(this.named(target).map((link) => link.reset()));
  }

  async close(): Promise<void> {
    for (const key of this.entries.keys()) this.retire(key);
    await Promise.all(this.leaving);
  }

  /** The links that a target names, or all of them if it names none. An ended session names one that has gone. */
  private named(target: Target): DialLink[] {
    const { key } = this.find(target);
    if (key === undefined && this.sessions.has(target.session)) return [];
    return [...this.entries].filter(([own]) => key === undefined || own === key).map(([, { link }]) => link);
  }

  /** The address decides. The session only picks among one device's services, or stands in for a missing address. */
  private find(target: Target): { key?: string; route?: Route } {
    const route = target.route?.();
    if (target.session !== undefined) {
      for (const [key, { link }] of this.entries) {
        const peer = link.session?.peer;
        if (peer?.session === target.session && (!route || route.address === peer.address)) return { key };
      }
    }
    return route ? { key: JSON.stringify(route), route } : {};
  }

  private async use<T>(target: Target, work: (link: DialLink) => Promise<T>): Promise<T> {
    const { key, route } = this.find(target);
    const entry = key === undefined ? undefined : (this.entries.get(key) ?? (route && this.add(key, route)));
    if (!entry) throw invalid('There is no device to send to: set the address of the link, or msg.address');
    entry.calls++;
    try {
      return await work(entry.link);
    } finally {
      entry.calls--;
      entry.idle.refresh();
    }
  }

  private add(key: string, route: Route): Entry {
    if (this.entries.size >= MAX_DEVICES) {
      throw new BluetoothError('ENOBUFS', `${route.address} was not called: ${MAX_DEVICES} devices are in use already`);
    }
    const idle = setTimeout(() => entry.calls === 0 && this.retire(key), this.idleMs);
    const link = new DialLink(this.adapter, route, false, this.options, {
      ...this.events,
      state: (state) => this.report(state),
      connect: (peer) => {
        this.sessions.add(peer.session);
        this.events.connect(peer);
      },
      frame: (bytes, peer) => {
        idle.refresh();
        this.events.frame(bytes, peer);
      },
    });
    const entry: Entry = { link, idle, calls: 0 };
    this.entries.set(key, entry);
    return entry;
  }

  private retire(key: string): void {
    const entry = this.entries.get(key);
    if (!entry) return;
    this.entries.delete(key);
    clearTimeout(entry.idle);
    const closed = entry.link.close().then(() => {
      this.leaving.delete(closed);
      this.report({ phase: 'idle' });
    });
    this.leaving.add(closed);
  }

  private report(latest: LinkState): void {
    const count = [...this.entries.values()].filter(({ link }) => link.session).length;
    this.events.state(count > 0 ? { phase: 'peers', count } : latest);
  }
}
