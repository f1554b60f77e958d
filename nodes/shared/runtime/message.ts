import type { NodeMessage } from 'node-red';
import type { Peer } from '../../../lib/links/link';
import type { OwnSessions } from '../../../lib/links/own-sessions';

export type Message = NodeMessage & Record<string, unknown>;

const SESSION_TYPE = 'bluetooth';

/** What every message from a connection carries. */
export const fromPeer = (peer: Pick<Peer, 'address' | 'session'>): Message => ({
  address: peer.address,
  _session: { type: SESSION_TYPE, id: peer.session },
});

/** The ID in `msg._session`, unless that belongs to another kind of node, such as `tcp in`. */
export function sessionOf(msg: Message): string | undefined {
  const { type, id } = (msg._session ?? {}) as { type?: unknown; id?: unknown };
  return type === SESSION_TYPE && typeof id === 'string' ? id : undefined;
}

/** Sets a result on a message that is passed on. A session from elsewhere stays, so that the answer finds its way back. */
export function passOn(own: OwnSessions, msg: Message, result: Message): Message {
  const { _session } = msg;
  const foreign = _session !== undefined && _session !== null && !own.has(sessionOf(msg));
  return Object.assign(msg, result, foreign && { _session });
}

/** A message for an events output. */
export const event = (name: string, payload: unknown, about: Message = {}): Message => ({
  ...about,
  event: name,
  payload,
});
