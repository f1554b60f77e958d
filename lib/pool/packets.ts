// A link's packet mode, in which one write is one packet.
import type { Channel } from '../core/adapter';
import { BluetoothError } from '../core/errors';
import type { LinkEvents } from './link';

export interface PacketOptions {
  readonly framing: 'packets';
  readonly oversize: 'error' | 'split' | 'truncate';
  /** The largest packet to send, which the peer must be able to receive. When absent, the largest that it can. */
  readonly transmitMtu?: number | undefined;
  /** Linux takes an empty packet in retransmission mode and on LE, and sends nothing. */
  readonly carriesEmpty: boolean;
}

type End = Pick<Channel, 'address' | 'mtu'>;

/** The MTUs that count once `transmitMtu` is demanded. Throws `EMSGSIZE` if the peer cannot meet it. */
export function agreedMtu({ address, mtu }: End, transmitMtu: number | undefined): Channel['mtu'] {
  if (!mtu || transmitMtu === undefined) return mtu;
  if (transmitMtu <= mtu.transmit) return { receive: mtu.receive, transmit: transmitMtu };
  throw new BluetoothError(
    'EMSGSIZE',
    `${address} takes packets of up to ${mtu.transmit} bytes, but transmitMtu is ${transmitMtu}: lower it, or leave it blank`,
  );
}

/** How many of a write's bytes are sent, and the size of its packets. Throws if it cannot be sent. */
export function packetsOf(
  length: number,
  { address, mtu }: End,
  { oversize, carriesEmpty }: PacketOptions,
  events: Pick<LinkEvents, 'warn'>,
): { length: number; step: number } {
  const step = mtu?.transmit ?? Infinity;
  if (length === 0 && !carriesEmpty) {
    throw new BluetoothError(
      'ENOTSUP',
      `An empty packet was not sent to ${address}: Linux cannot send one on a reliable or LE channel. Send at least one byte`,
    );
  }
  if (length <= step || oversize === 'split') return { length, step };
  const cause = `A packet of ${length} bytes is over the ${step} that can go to ${address}`;
  if (oversize === 'error') {
    throw new BluetoothError('EMSGSIZE', `${cause}: send smaller ones, or set oversize to split or truncate`);
  }
  events.warn(`${cause}, so its last ${length - step} were cut off`);
  return { length: step, step };
}
