// The process's listeners. Links that offer the same service under the same rules share one.
import type { Adapter, AdapterLease, Channel, ListenOptions } from '../core/adapter';
import type { Handle } from '../core/handle';
import { throwIfAborted } from '../core/async';
import { BluetoothError, messageOf, toBluetoothError } from '../core/errors';
import { newLifetime } from '../core/lifetime';
import type { ServiceRecord } from '../core/record';
import type { AccessRules, Security } from '../core/security';
import { admitInTime, checkEncrypted } from '../pairing/access';
import { noteCaller } from '../pairing/callers';
import { Connection } from './connection';
import { keepUp, type Own } from '../radio/keep-up';
import { agreedMtu } from './mtu';
import { PublishedRecord, type RecordChanges } from './published-record';
import { serviceId } from '../core/service-id';

/** For each listener, counting the callers that are still being checked. */
export const MAX_PEERS = 256;

export interface Offer extends ListenOptions, AccessRules {
  /** The service's UUID and name as text: equal for offers of the same service. */
  readonly service: string;
  /** Offers the service on a free PSM too, in enhanced retransmission mode, where the adapter can. */
  readonly alsoOnL2cap?: { readonly receiveMtu: number };
  /** A caller that cannot receive packets of this size is refused. */
  readonly transmitMtu?: number | undefined;
  /** Not asked on LE, which has no records. */
  record(port: number, psm?: number): ServiceRecord;
}

/** A service with no port, which listens and checks its callers by itself. */
export interface GattOffer extends AccessRules, Pick<Offer, 'service'> {
  readonly transport: 'gatt';
  readonly port?: undefined;
  readonly security: Security;
  serve(adapter: Adapter, events: ListenerEvents, accept: (channel: Channel) => void): ServiceListener;
}

export type AnyOffer = Offer | GattOffer;

export interface ServiceListener extends Handle {
  /** Changes the record, now and whenever it is published anew. */
  update(changes: RecordChanges): Promise<void>;
}

export interface ListenerEvents {
  /** The port is 0 for a service that has none. */
  listening(port: number): void;
  failed(error: BluetoothError): void;
  /** Something that the listener did to the machine, for the log. */
  notice(message: string): void;
  refused(address: string, cause: BluetoothError): void;
}

/** Keeps a service listening and published, and passes on the callers that its rules admit. */
export function serve(
  adapter: Adapter,
  offer: Offer,
  events: ListenerEvents,
  accept: (channel: Channel) => void,
): ServiceListener {
  const stop = newLifetime();
  const record = new PublishedRecord(adapter);
  const onLe = offer.transport === 'le';
  // An LE caller proves its key before the channel opens, since `secure` raises Classic links only.
  const mustEncrypt = onLe && offer.access !== 'anyone';
  const options = mustEncrypt && offer.security === 'none' ? { ...offer, security: 'encrypt' as const } : offer;
  let peers = 0;

  async function greet(channel: Channel): Promise<void> {
    peers++;
    channel.once('close', () => peers--);
    try {
      if (peers > MAX_PEERS) {
        throw new BluetoothError('ENOBUFS', `Refused ${channel.address}: ${MAX_PEERS} callers are connected already`);
      }
      if (mustEncrypt) checkEncrypted(channel);
      agreedMtu(channel, offer.transmitMtu);
      await admitInTime(adapter, offer, channel, stop.signal);
      if (stop.signal.aborted) channel.destroy();
      else accept(channel);
    } catch (error) {
      channel.destroy();
      if (!stop.signal.aborted) events.refused(channel.address, toBluetoothError(error));
    }
  }

  async function listenOnL2cap(own: Own, signal: AbortSignal): Promise<number | undefined> {
    if (!offer.alsoOnL2cap) return undefined;
    const { security, master } = offer;
    const second = { transport: 'l2cap', security, master, reliable: true, ...offer.alsoOnL2cap } as const;
    try {
      return own(await adapter.listen(second, (channel) => void greet(channel), signal)).port;
    } catch (error) {
      throwIfAborted(signal);
      events.notice(`Listening on RFCOMM only: ${messageOf(error)}`);
      return undefined;
    }
  }

  async function setUp(own: Own, signal: AbortSignal): Promise<void> {
    const { port } = own(await adapter.listen(options, (channel) => void greet(channel), signal));
    if (!onLe) own(await record.open(offer.record(port, await listenOnL2cap(own, signal)), signal));
    // A bonded device can always reach the adapter. Others cannot until it is opened to them.
    // BlueZ opens an LE listener to them by advertising it.
    if (offer.access === 'anyone' && !(onLe && adapter.backend === 'bluez')) {
      const before = await adapter.ready(signal);
      own(await adapter.configure({ connectable: true }, signal));
      if (!before.discoverable && (await adapter.ready(signal)).discoverable) {
        const name = adapter.backend === 'simulator' ? `The simulated adapter ${before.address}` : before.id;
        events.notice(`${name} is discoverable while this listener runs: callers that are not paired need that`);
      }
    }
    events.listening(port);
  }

  const kept = keepUp(adapter, setUp, (error) => events.failed(error));
  return {
    async update(changes) {
      if (onLe)
        throw new BluetoothError('ENOTSUP', 'An LE listener has no record to update: use the classic transport');
      await record.update(changes, stop.signal);
    },
    close() {
      stop.abort();
      return kept.close();
    },
  };
}

export interface ListenerUser extends ListenerEvents {
  connection(connection: Connection): void;
}

class SharedListener implements ListenerEvents {
  readonly users = new Set<ListenerUser>();
  readonly listener: ServiceListener;
  private readonly connections = new Set<Connection>();
  private tellState?: (user: ListenerUser) => void;

  constructor(adapter: Adapter, offer: AnyOffer, id: string) {
    const accept = (channel: Channel) => {
      const connection = new Connection(id, channel, offer.security, { adapter, accepted: true });
      noteCaller(adapter, channel);
      this.connections.add(connection);
      void connection.closed.then(() => this.connections.delete(connection));
      for (const user of this.users) user.connection(connection);
    };
    this.listener =
      offer.transport === 'gatt' ? offer.serve(adapter, this, accept) : serve(adapter, offer, this, accept);
  }

  join(user: ListenerUser): void {
    this.users.add(user);
    this.tellState?.(user);
    for (const connection of this.connections) if (connection.open) user.connection(connection);
  }

  listening(port: number): void {
    this.users.forEach((this.tellState = (user) => user.listening(port)));
  }

  failed(error: BluetoothError): void {
    this.users.forEach((this.tellState = (user) => user.failed(error)));
  }

  notice(message: string): void {
    for (const user of this.users) user.notice(message);
  }

  refused(address: string, cause: BluetoothError): void {
    for (const user of this.users) user.refused(address, cause);
  }
}

const listeners = new Map<string, SharedListener>();

/** What the IDs of an offer's connections begin with. */
export const offerId = (lease: AdapterLease, offer: AnyOffer): string =>
  serviceId(lease.key, offer.transport, offer.port, offer.service);

export function shareListener(lease: AdapterLease, offer: AnyOffer, user: ListenerUser): ServiceListener {
  const key = JSON.stringify([lease.key, offer]);
  const shared = listeners.get(key) ?? new SharedListener(lease.adapter, offer, offerId(lease, offer));
  listeners.set(key, shared);
  shared.join(user);
  return {
    update: (changes) => shared.listener.update(changes),
    async close() {
      if (!shared.users.delete(user) || shared.users.size > 0) return;
      listeners.delete(key);
      await shared.listener.close();
    },
  };
}
