import type { TransferRow } from '../core/transfer';

const MAX_WAITING_ROWS = 10_000;
const MAX_WAITING_TEXT = 16 * 2 ** 20;
const MAX_TEXT = 4096;

const TEXTS = ['name', 'path', 'mimetype', 'deviceName', 'error'] as const;

const weightOf = (row: TransferRow): number => TEXTS.reduce((sum, key) => sum + (row[key]?.length ?? 0), 0);

function clipped(row: TransferRow): TransferRow {
  const long = TEXTS.filter((key) => (row[key]?.length ?? 0) > MAX_TEXT);
  if (long.length === 0) return { ...row };
  return { ...row, ...Object.fromEntries(long.map((key) => [key, row[key]?.slice(0, MAX_TEXT - 1).concat('…')])) };
}

/** The rows that are not on disk yet, each in its latest state. When it is full, the oldest give way. */
export class Backlog {
  private readonly rows = new Map<string, TransferRow>();
  private weight = 0;

  get size(): number {
    return this.rows.size;
  }

  get(id: string): TransferRow | undefined {
    return this.rows.get(id);
  }

  /** Gives the number of rows that were dropped to make room. */
  add(row: TransferRow): number {
    const kept = clipped(row);
    this.remove(this.rows.get(row.id));
    this.rows.set(row.id, kept);
    this.weight += weightOf(kept);
    let dropped = 0;
    for (; this.rows.size > MAX_WAITING_ROWS || this.weight > MAX_WAITING_TEXT; dropped++) {
      const [oldest] = this.rows.values();
      this.remove(oldest);
    }
    return dropped;
  }

  all(): TransferRow[] {
    return [...this.rows.values()];
  }

  /** A later state of the same transfer stays. */
  remove(row: TransferRow | undefined): void {
    if (!row || this.rows.get(row.id) !== row) return;
    this.rows.delete(row.id);
    this.weight -= weightOf(row);
  }
}
