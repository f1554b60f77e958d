// The SQL. Every value is bound.
import type { Database } from 'node-sqlite3-wasm';
import { MAX_PAGE, STATUS, type TransferRow } from '../core/transfer';
import { idFloor } from './id';
import { transaction } from './schema';
import { DEFAULT_PAGE, type Filter, type Query, type Retention } from './types';

const DAY_MS = 86_400_000;
/** The plus keeps SQLite from choosing an index by this term. */
const ENDED = `+status >= ${STATUS.success}`;
const INTERRUPTED = 'Node-RED stopped before the transfer had finished';

type Term = readonly [sql: string, value: string | number | undefined];

function where(terms: readonly Term[]): { sql: string; values: (string | number)[] } {
  const used = terms.filter(([, value]) => value !== undefined);
  return { sql: used.map(([sql]) => sql).join(' AND ') || '1', values: used.flatMap(([, value]) => value ?? []) };
}

const termsOf = ({ id, address, since, before }: Filter): Term[] => [
  ['id = ?', id],
  ['address = ?', address],
  ['id >= ?', since === undefined ? undefined : idFloor(since)],
  ['id < ?', before],
];

/** One arm for each run of an index that is in order of ID. SQLite merges the arms, and reads only a page of them. */
export function pageQuery(query: Query): ReturnType<typeof where> {
  const index = `by${query.address === undefined ? '' : '_address'}${query.statuses ? '_status' : ''}`;
  const source = query.id === undefined ? `INDEXED BY ${index === 'by' ? 'by_time' : index}` : '';
  const statuses = query.statuses ? [...new Set(query.statuses)] : [undefined];
  const arms = statuses.flatMap((status) =>
    (query.all ? [0, 1] : [0]).flatMap((hidden) =>
      (query.direction ? [query.direction] : ['in', 'out']).map((direction) =>
        where([...termsOf(query), ['status = ?', status], ['hidden = ?', hidden], ['direction = ?', direction]]),
      ),
    ),
  );
  const selects = arms.map(({ sql }) => `SELECT id, status, hidden, details FROM transfers ${source} WHERE ${sql}`);
  return {
    sql: `${selects.join(' UNION ALL ')} ORDER BY id DESC LIMIT ?`,
    values: [...arms.flatMap(({ values }) => values), Math.max(0, Math.min(query.limit ?? DEFAULT_PAGE, MAX_PAGE))],
  };
}

export function list(db: Database, query: Query): TransferRow[] {
  if (query.statuses?.length === 0) return [];
  const { sql, values } = pageQuery(query);
  return db.all(sql, values).map(({ status, hidden, details }) => ({
    ...(JSON.parse(details as string) as TransferRow),
    status: Number(status),
    hidden: hidden === 1,
  }));
}

/** Hides or removes the matching rows that have ended, and counts them. */
export function change(db: Database, kind: 'hide' | 'clear', filter: Filter): number {
  const { sql, values } = where([
    ...termsOf(filter),
    ['direction = ?', filter.direction],
    ['status IN (SELECT value FROM json_each(?))', filter.statuses && JSON.stringify(filter.statuses)],
    ['+hidden = ?', kind === 'hide' ? 0 : undefined],
  ]);
  const verb = kind === 'hide' ? 'UPDATE transfers SET hidden = 1' : 'DELETE FROM transfers';
  return db.run(`${verb} WHERE ${ENDED} AND ${sql}`, values).changes;
}

function prune(db: Database, { days, rows }: Retention): void {
  if (days > 0) db.run(`DELETE FROM transfers WHERE id < ? AND ${ENDED}`, idFloor(Date.now() - days * DAY_MS));
  const excess = rows > 0 ? Number(db.get('SELECT total FROM tally')?.total) - rows : 0;
  if (excess <= 0) return;
  db.run(`DELETE FROM transfers WHERE id IN (SELECT id FROM transfers WHERE ${ENDED} ORDER BY id LIMIT ?)`, excess);
}

export function write(db: Database, rows: readonly TransferRow[], writer: string, retention: Retention): void {
  transaction(db, () => {
    const upsert = db.prepare(
      `INSERT INTO transfers (id, direction, address, status, writer, details) VALUES (?, ?, ?, ?, ?, ?)
       ON CONFLICT (id) DO UPDATE SET status = excluded.status, details = excluded.details`,
    );
    try {
      for (const row of rows) upsert.run([row.id, row.direction, row.address, row.status, writer, JSON.stringify(row)]);
    } finally {
      upsert.finalize();
    }
    prune(db, retention);
  });
}

/** Fails what an earlier process left unfinished. */
export function failInterrupted(db: Database, writer: string): void {
  db.run(
    `UPDATE transfers SET status = ?, details = json_set(details, '$.error', ?) WHERE status < ? AND writer != ?`,
    [STATUS.unknown, INTERRUPTED, STATUS.success, writer],
  );
}
