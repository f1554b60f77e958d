import type { Node, NodeAPI } from 'node-red';
import { leaseAdapter, type AdapterChoice } from '../../lib/backends';
import type { AdapterLease } from '../../lib/core/adapter';
import { BluetoothError } from '../../lib/core/errors';
import type { Link, LinkEvents, LinkState, Peer } from '../../lib/links/link';
import { OwnSessions } from '../../lib/links/own-sessions';
import { Watched } from '../../lib/links/watched';
import { configNode } from '../shared/runtime/config-nodes';
import { LinkMonitor } from '../shared/runtime/link-monitor';
import { connectEvent, disconnectEvent, refusedEvent, warnOnce } from '../shared/runtime/link-messages';
import { fromPeer, type Message } from '../shared/runtime/message';
import { show, showLinkState } from '../shared/runtime/status';
import { newMessageId } from '../shared/runtime/message-id';
import type { Plan } from './plan';

/** What is held for a reader that a deploy is restarting. */
const BACKLOG_ITEMS = 10_000;
const BACKLOG_BYTES = 8 * 1024 * 1024;

export type Role = 'read' | 'write' | 'request';

export interface LinkNode extends Node {
  sharedLink(): SharedLink;
}

const listed = new Map<string, { readonly node: Node; readonly watched: Watched }>();
const changeListeners = new Set<(id: string) => unknown>();

/** The links that can be watched, by the ID of their node. */
export const runningLinks: ReadonlyMap<string, { readonly node: Node; readonly watched: Watched }> = listed;

/** Tells of each link just before it starts, and once it has stopped. Returns the way to stop listening. */
export function onLinkChange(listener: (id: string) => unknown): () => void {
  changeListeners.add(listener);
  return () => void changeListeners.delete(listener);
}

/** Returns the way to take it off the list. */
function list(node: Node, watched: Watched): () => void {
  const tell = () => changeListeners.forEach((listener) => listener(node.id));
  listed.set(node.id, { node, watched });
  tell();
  return () => {
    if (listed.get(node.id)?.watched !== watched) return;
    listed.delete(node.id);
    tell();
  };
}

/** Joins a palette node to the link that it names, for as long as the node lives. */
export function joinLink(RED: NodeAPI, node: Node, id: unknown, role: Role): SharedLink {
  const sharedLink = (configNode(RED, 'bt-spp-link', id) as LinkNode).sharedLink();
  sharedLink.join(node, role);
  return sharedLink;
}

/** Runs a link while nodes use it, and hands its frames, events and state to them. */
export class SharedLink {
  readonly sessions = new OwnSessions();
  private readonly users = new Map<Node, Role>();
  private readers: Node[] = [];
  private running?:
    | { readonly link: Link; readonly lease: AdapterLease; readonly monitor: LinkMonitor; readonly unlist: () => void }
    | undefined;
  private stopped: Promise<unknown> = Promise.resolve();
  private state: LinkState = { phase: 'idle' };
  private backlog?: { readonly items: ((reader: Node) => void)[]; bytes: number; lost: number } | undefined;

  constructor(
    private readonly node: Node,
    readonly plan: Plan,
    private readonly choice: AdapterChoice,
  ) {}

  get link(): Link {
    if (!this.running) throw new BluetoothError('ECANCELED', 'The link was closed');
    return this.running.link;
  }

  join(user: Node, role: Role): void {
    this.running ??= this.start();
    this.users.set(user, role);
    if (role === 'read') this.readers = [...this.readers, user];
    showLinkState(user, this.state);
    user.on('close', () => {
      this.users.delete(user);
      this.running?.monitor.unanswered.delete(user);
      this.readers = this.readers.filter((reader) => reader !== user);
      if (role === 'read' && this.readers.length === 0) this.backlog ??= { items: [], bytes: 0, lost: 0 };
    });
  }

  /** Shows a request's timeout on its node and in the sidebar, until there is a reply or the link's state changes. */
  noteRequest(user: Node, timeout: BluetoothError | undefined): void {
    const { monitor } = this.running ?? {};
    if (!monitor || !this.users.has(user) || monitor.peers.size === 0) return;
    if (timeout) {
      monitor.unanswered.set(user, timeout);
      show(user, { fill: 'red', shape: 'dot' }, 'status.unanswered');
    } else if (monitor.unanswered.delete(user)) showLinkState(user, this.state);
  }

  /** After a deploy that this link lived through: catches its readers up, or ends it if nobody uses it now. */
  deployed(): void {
    const { backlog } = this;
    this.backlog = undefined;
    for (const item of backlog?.items ?? []) this.readers.forEach(item);
    if (backlog?.lost) this.node.warn(`${backlog.lost} frames were dropped while a deploy restarted their reader`);
    if (this.users.size === 0) void this.close();
  }

  close(): Promise<unknown> {
    const { running } = this;
    this.running = undefined;
    running?.monitor.close();
    if (running)
      this.stopped = Promise.all([
        this.stopped,
        running.link
          .close()
          .finally(running.unlist)
          .then(() => running.lease.close()),
      ]);
    return this.stopped;
  }

  private start(): NonNullable<SharedLink['running']> {
    const lease = leaseAdapter(this.choice);
    const monitor = new LinkMonitor(this.node, 'serial');
    const watched = new Watched();
    const unlist = list(this.node, watched);
    const link = this.plan.open(lease, watched.follow(monitor.follow(this.events())), () =>
      [...this.users.values()].includes('request'),
    );
    return { link, lease, monitor, unlist };
  }

  private events(): LinkEvents {
    const warn = warnOnce(this.node);
    const announce = (make: () => Message) => this.tell(0, (reader) => reader.send([null, make()]));
    return {
      frame: (bytes, peer) => this.tell(bytes.length, (reader) => reader.send(this.frameMessage(bytes, peer))),
      connect: (peer) => {
        this.sessions.add(peer.session);
        announce(() => connectEvent(peer, peer.port ? { channel: peer.port } : {}));
      },
      disconnect: (peer, ending) => announce(() => disconnectEvent(peer, ending)),
      refused: (address, cause) => {
        announce(() => refusedEvent(address, cause));
        warn(cause.message, cause.message);
      },
      state: (state) => {
        this.state = state;
        for (const user of this.users.keys()) showLinkState(user, state);
      },
      error: (error, address) => {
        if (this.readers.length === 0) this.node.warn(error.message);
        for (const reader of this.readers) reader.error(error, address ? { address } : {});
      },
      warn,
      notice: (message) => this.node.log(message),
    };
  }

  private frameMessage(bytes: Buffer, peer: Peer): Message {
    const msg = fromPeer(peer);
    msg.payload = this.plan.decode(bytes);
    msg._msgid = newMessageId();
    return msg;
  }

  private tell(bytes: number, item: (reader: Node) => void): void {
    const { backlog } = this;
    if (!backlog) this.readers.forEach(item);
    else if (backlog.items.length >= BACKLOG_ITEMS || (backlog.bytes += bytes) > BACKLOG_BYTES) backlog.lost++;
    else backlog.items.push(item);
  }
}
