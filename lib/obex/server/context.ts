import type { Folder } from '../folder';
import type { Caller, Limits, ServerEvents, ServerOptions } from './contract';
import type { Conversation } from './conversation';
import type { Desk } from './desk';
import type { Guesses } from './gate';
import type { Budget } from './sinks';

/** What the sessions of a server share. */
export interface Shared {
  readonly options: ServerOptions;
  readonly limits: Limits;
  readonly events: ServerEvents;
  readonly desk: Desk;
  readonly budget: Budget;
  readonly guesses: Guesses;
  readonly stop: AbortSignal;
}

/** What one request works with. */
export interface Context extends Shared {
  readonly caller: Caller;
  readonly talk: Conversation;
  /** The current folder, in File Transfer. */
  readonly folder: Folder | undefined;
}
