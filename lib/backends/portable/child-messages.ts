// What crosses between Node-RED and a child process.
import type { ErrorCode } from '../../core/errors';

export const BEAT_MS = 2000;
/** How long a child has to send its last bytes and hang up, once it is closed or its parent has gone. */
export const TIDY_MS = 5000;

export type ToChild =
  | { readonly type: 'call'; readonly id: number; readonly method: string; readonly args: readonly unknown[] }
  | { readonly type: 'close' };

export type FromChild =
  | { readonly type: 'beat' }
  | { readonly type: 'event'; readonly event: string; readonly value: unknown }
  | { readonly type: 'result'; readonly id: number; readonly value: unknown }
  | { readonly type: 'failure'; readonly id: number; readonly code: ErrorCode; readonly message: string };
