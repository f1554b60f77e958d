// How a backend pairs, and the questions that it asks on the way.
import type { Handle } from './adapter';

export interface PairingRequest {
  /**
   * - `confirm`: do both sides show `passkey`? With no passkey it is "just works": may they pair at all?
   * - `pin`: the PIN of a legacy device, as text.
   * - `passkey`: the six digits that the device shows; or, with `passkey`, those to be typed on the device.
   * - `authorize`: may this untrusted device use a service?
   */
  readonly event: 'confirm' | 'pin' | 'passkey' | 'authorize';
  readonly address: string;
  readonly name: string;
  /** Six digits. Leading zeros count. */
  readonly passkey?: string;
  /** The service, for `authorize`, where it is known. */
  readonly uuid?: string;
  /** Whether the other device began it. */
  readonly incoming: boolean;
}

/** Text answers `pin` and `passkey`. False and a rejection both mean no. The signal aborts if the question lapses. */
export type Agent = (request: PairingRequest, signal: AbortSignal) => Promise<boolean | string>;

export interface Pairing {
  /**
   * Makes and stores a bond, also with a device that was never scanned. Does nothing if there is one. Fails with
   * `EHOSTDOWN` when the device does not answer, and otherwise with `EAUTH`, whose message tells the causes apart.
   */
  pair(address: string, agent: Agent, signal: AbortSignal): Promise<void>;
  /** Drops the bond, the trust and the link. Does nothing for a device that is not known. */
  unpair(address: string, signal: AbortSignal): Promise<void>;
  /** Answers the pairings that `pair` did not begin, in place of the machine's agent, until the handle closes. */
  takeOver(agent: Agent, signal: AbortSignal): Promise<Handle>;
}
