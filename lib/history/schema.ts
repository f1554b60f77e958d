import type { Database } from 'node-sqlite3-wasm';
import { BluetoothError } from '../core/errors';

/** Step N takes a database from version N to N + 1. Add steps at the end, and never change a released one. */
export const MIGRATIONS: readonly string[] = [
  // `details` is JSON, which keeps any name whole, with NULs and lone surrogates. `tally` spares counting the rows.
  `CREATE TABLE transfers (
     id TEXT NOT NULL UNIQUE, direction TEXT NOT NULL, address TEXT NOT NULL, status INTEGER NOT NULL,
     hidden INTEGER NOT NULL DEFAULT 0, writer TEXT NOT NULL, details TEXT NOT NULL
   );
   CREATE INDEX by_time ON transfers (hidden, direction, id);
   CREATE INDEX by_address ON transfers (address, hidden, direction, id);
   CREATE INDEX by_status ON transfers (status, hidden, direction, id);
   CREATE INDEX by_address_status ON transfers (address, status, hidden, direction, id);
   CREATE TABLE tally (total INTEGER NOT NULL);
   INSERT INTO tally VALUES (0);
   CREATE TRIGGER added AFTER INSERT ON transfers BEGIN UPDATE tally SET total = total + 1; END;
   CREATE TRIGGER removed AFTER DELETE ON transfers BEGIN UPDATE tally SET total = total - 1; END;`,
];

export function refuseNewer(file: string, version: number, known = MIGRATIONS.length): void {
  if (version <= known) return;
  throw new BluetoothError(
    'ENOTSUP',
    `The transfer history ${file} has schema version ${version}, and this release knows up to ${known}: ` +
      'update the package, or move the file away',
  );
}

export function transaction(db: Database, work: () => void): void {
  db.exec('BEGIN IMMEDIATE');
  try {
    work();
    db.exec('COMMIT');
  } finally {
    if (db.inTransaction) db.exec('ROLLBACK');
  }
}

/** Applies all the missing steps, or none. */
export function migrate(db: Database, file: string, steps = MIGRATIONS): void {
  const version = Number(db.get('PRAGMA user_version')?.user_version);
  refuseNewer(file, version, steps.length);
  if (version === steps.length) return;
  transaction(db, () => {
    for (const step of steps.slice(version)) db.exec(step);
    db.exec(`PRAGMA user_version = ${steps.length}`);
  });
  // This puts the version in the file's header, where an older release reads it without opening the database.
  db.exec('PRAGMA wal_checkpoint(TRUNCATE)');
}
