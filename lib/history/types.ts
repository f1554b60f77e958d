// What the history's two threads share.
import type { ErrorCode } from '../core/errors';
import type { TransferRow } from '../core/transfer';

/** Zero means no limit. */
export interface Retention {
  readonly days: number;
  readonly rows: number;
}

export const DEFAULT_RETENTION: Retention = { days: 365, rows: 100_000 };
export const DEFAULT_PAGE = 100;

/** A row must match all that is given. */
export interface Filter {
  readonly id?: string | undefined;
  readonly direction?: 'in' | 'out' | undefined;
  readonly address?: string | undefined;
  /** Any of these. */
  readonly statuses?: readonly number[] | undefined;
  /** Begun at this time or later, in milliseconds since 1970. */
  readonly since?: number | undefined;
  /** Older than the row with this ID, which need not exist any more. */
  readonly before?: string | undefined;
}

export interface Query extends Filter {
  /** Hidden rows too. */
  readonly all?: boolean | undefined;
  readonly limit?: number | undefined;
}

export interface WorkerSetup {
  readonly directory: string;
  /** The same for each worker that a process starts on the directory, one after another. */
  readonly token: string;
}

export type Command =
  | { readonly kind: 'write'; readonly rows: readonly TransferRow[]; readonly retention: Retention }
  | { readonly kind: 'list'; readonly query: Query }
  | { readonly kind: 'hide' | 'clear'; readonly filter: Filter }
  | { readonly kind: 'close' };

export type Reply =
  | { readonly kind: 'done'; readonly value: unknown }
  | { readonly kind: 'failed'; readonly code: ErrorCode; readonly message: string }
  | { readonly kind: 'notice'; readonly message: string };
