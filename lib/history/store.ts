// One for each directory, for the life of the process. Its worker runs while it has users, transfers or rows to write.
import { randomUUID } from 'node:crypto';
import { ignore, Mutex } from '../core/async';
import { BluetoothError, toBluetoothError } from '../core/errors';
import type { Transfer, TransferRow } from '../core/transfer';
import { Backlog } from './backlog';
import { Thread } from './thread';
import { DEFAULT_RETENTION, type Command } from './types';

const BATCH_MS = 20;
const RETRY_MS = { first: 1000, last: 30_000 };
/** Retention is applied with each write, and this often when there is none. */
const PRUNE_MS = 3_600_000;
const MAX_WAITING_QUERIES = 1000;
const NEVER = new AbortController().signal;

export interface User {
  report(error: BluetoothError): void;
}

export class Store {
  readonly live = new Map<string, Transfer>();
  readonly backlog = new Backlog();
  retention = DEFAULT_RETENTION;
  /** Starts from the clock, so that a restart changes it too. */
  revision = Date.now();
  private readonly users = new Set<User>();
  private readonly turns = new Mutex();
  private readonly thread: Thread;
  private timer: NodeJS.Timeout | undefined;
  private batching = false;
  private retryMs = RETRY_MS.first;
  private trouble: BluetoothError | undefined;
  private dropped = 0;
  private queries = 0;

  constructor(directory: string) {
    const onNotice = (message: string) => this.report(new BluetoothError('EPROTO', message));
    this.thread = new Thread({ directory, token: randomUUID() }, onNotice);
  }

  join(user: User): void {
    this.users.add(user);
    // The new user must hear of trouble that lasts.
    this.trouble = undefined;
    this.flushSoon();
  }

  /** Resolves when the rows are written or cannot be, and the file is closed if this was its last user. */
  async leave(user: User): Promise<void> {
    await this.turns.run(NEVER, async () => {
      if (this.backlog.size > 0) await this.write().catch(ignore);
      if (this.backlog.size > 0 && this.users.size === 1) {
        const message = `${this.backlog.size} rows of the transfer history are unwritten, and are lost if Node-RED stops now`;
        this.report(new BluetoothError('ENOBUFS', message));
      }
      this.users.delete(user);
      await this.rest();
    });
  }

  record(row: TransferRow): void {
    const dropped = this.backlog.add(row);
    if (dropped > 0 && this.dropped === 0) {
      const message = 'Too many rows wait for the transfer history, so the oldest are dropped: check its disk';
      this.report(new BluetoothError('ENOBUFS', message));
    }
    this.dropped += dropped;
    if (!this.trouble) this.flushSoon();
  }

  /** Runs a command after writing all that was recorded before it. */
  async ask(command: Command, signal = NEVER): Promise<unknown> {
    if (this.queries >= MAX_WAITING_QUERIES) {
      throw new BluetoothError('ENOBUFS', `${this.queries} queries wait for the transfer history: ask less often`);
    }
    this.queries++;
    try {
      return await this.turns.run(signal, async () => {
        try {
          if (this.backlog.size > 0 || this.batching) await this.write();
          const result = await this.thread.call(command);
          if (command.kind !== 'list' && result !== 0) this.revision++;
          return result;
        } finally {
          await this.rest();
        }
      });
    } finally {
      this.queries--;
    }
  }

  /** Runs a command for someone who is a user only while it runs. */
  async visit(user: User, command: Command, signal?: AbortSignal): Promise<unknown> {
    const visitor = { ...user };
    this.users.add(visitor);
    try {
      return await this.ask(command, signal);
    } finally {
      this.users.delete(visitor);
      await this.turns.run(NEVER, () => this.rest());
    }
  }

  private flushSoon(): void {
    if (!this.batching) this.flushIn(BATCH_MS).ref();
    this.batching = true;
  }

  private flushIn(ms: number): NodeJS.Timeout {
    const flush = async () => {
      if (this.users.size > 0 || this.backlog.size > 0) await this.write().catch(ignore);
      await this.rest();
    };
    clearTimeout(this.timer);
    return (this.timer = setTimeout(() => void this.turns.run(NEVER, flush), ms).unref());
  }

  private async write(): Promise<void> {
    const rows = this.backlog.all();
    this.batching = false;
    this.flushIn(PRUNE_MS);
    try {
      await this.thread.call({ kind: 'write', rows, retention: this.retention });
    } catch (thrown) {
      const error = toBluetoothError(thrown, 'ENOBUFS');
      const known = error.message === this.trouble?.message;
      this.trouble = error;
      this.batching = false;
      this.flushIn(this.retryMs);
      this.retryMs = Math.min(this.retryMs * 2, RETRY_MS.last);
      if (!known) this.report(error);
      throw error;
    }
    for (const row of rows) this.backlog.remove(row);
    this.trouble = undefined;
    this.retryMs = RETRY_MS.first;
    if (this.backlog.size > 0) this.flushSoon();
    const { dropped } = this;
    this.dropped = 0;
    if (dropped > 0) this.report(new BluetoothError('ENOBUFS', `The transfer history dropped ${dropped} rows`));
  }

  private async rest(): Promise<void> {
    if (this.users.size > 0 || this.live.size > 0 || this.backlog.size > 0) return;
    clearTimeout(this.timer);
    this.batching = false;
    this.trouble = undefined;
    await this.thread.stop();
  }

  private report(error: BluetoothError): void {
    for (const user of this.users) {
      try {
        user.report(error);
      } catch {
        // A reporter that fails must not fail a transfer.
      }
    }
  }
}
