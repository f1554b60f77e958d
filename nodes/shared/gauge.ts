// What each running link is doing, for the sidebar to read.
import type { Node } from 'node-red';
import type { LinkEvents, LinkState } from '../../lib/pool/link';
import { Traffic } from '../../lib/pool/traffic';

export type LinkKind = 'serial' | 'l2cap' | 'gatt' | 'obex';

const open = new Set<Gauge>();

export const gauges: ReadonlySet<Gauge> = open;

/** It is listed from when it is made until it is closed. */
export class Gauge {
  readonly traffic = new Traffic();
  /** The addresses that are connected, by session. */
  readonly peers = new Map<string, string>();
  state: LinkState = { phase: 'idle' };

  constructor(
    readonly node: Node,
    readonly kind: LinkKind,
  ) {
    open.add(this);
  }

  /** The same events, which now also move this gauge. */
  follow(events: LinkEvents): LinkEvents {
    return {
      ...events,
      traffic: this.traffic,
      state: (state) => events.state((this.state = state)),
      connect: (peer) => {
        this.peers.set(peer.session, peer.address);
        events.connect(peer);
      },
      disconnect: (peer, ending) => {
        this.peers.delete(peer.session);
        events.disconnect(peer, ending);
      },
    };
  }

  close(): void {
    open.delete(this);
  }
}

/** A gauge for as long as the node lives. */
export function useGauge(node: Node, kind: LinkKind): Gauge {
  const gauge = new Gauge(node, kind);
  node.on('close', () => gauge.close());
  return gauge;
}
