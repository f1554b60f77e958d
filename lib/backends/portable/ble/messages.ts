// What the process that holds noble tells Node-RED's. A link is known by the number that Node-RED's side gave it.
import type { Sighting } from '../../../core/devices';
import type { ErrorCode } from '../../../core/errors';
import type { GattService } from '../../../core/gatt';

export interface Connected {
  readonly services: readonly GattService[];
  readonly mtu: number;
}

export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
}

export interface Events {
  readonly sighting: Sighting;
  readonly value: { readonly link: number; readonly id: string; readonly value: Buffer };
  readonly lost: Failure & { readonly link: number };
  /** The process is of no more use. */
  readonly spent: Failure;
}

/** Node-RED's side confirms events in batches of this size, so that the other knows how far it is behind. */
export const EVENT_BATCH = 250;

export type Report = <K extends keyof Events>(event: K, value: Events[K]) => void;

export interface Limits {
  /** For the adapter to come up, and for a scan to start or stop. */
  readonly adapterMs: number;
  /** For an advert from a device that is to be called. */
  readonly findMs: number;
  /** For a device to answer a call or a request. */
  readonly answerMs: number;
  /** How long a process that nobody uses is kept. */
  readonly idleMs: number;
}

export const LIMITS: Limits = { adapterMs: 15_000, findMs: 15_000, answerMs: 30_000, idleMs: 10_000 };
