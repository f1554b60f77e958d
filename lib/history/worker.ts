// The thread that owns the database file. It ends on `close`, which follows any command that fails.
import fs from 'node:fs';
import path from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { Database } from 'node-sqlite3-wasm';
import { BluetoothError, messageOf } from '../core/errors';
import { HEARTBEAT_MS, Lock } from './lock';
import { migrate, refuseNewer } from './schema';
import { change, failInterrupted, list, write } from './table';
import type { Command, Reply, WorkerSetup } from './types';

const MAGIC = 'SQLite format 3\0';
const VERSION_OFFSET = 60;

const { directory, token } = workerData as WorkerSetup;
const file = path.join(directory, 'history.sqlite');
const post = (reply: Reply) => parentPort?.postMessage(reply);

let lock: Lock | undefined;
let db: Database | undefined;

/** Opening a database may write to it, so its header is read first. */
function checkHeader(): void {
  const header = Buffer.alloc(VERSION_OFFSET + 4);
  const descriptor = fs.openSync(file, 'a+', 0o600);
  try {
    if (fs.readSync(descriptor, header, 0, header.length, 0) === 0) return;
  } finally {
    fs.closeSync(descriptor);
  }
  if (header.toString('latin1', 0, MAGIC.length) !== MAGIC) throw new Error('file is not a database');
  refuseNewer(file, header.readInt32BE(VERSION_OFFSET));
}

function open(): Database {
  if (!lock) {
    fs.mkdirSync(directory, { recursive: true });
    lock = new Lock(file, token);
  }
  if (!lock.held) {
    throw new BluetoothError('EADDRINUSE', `The transfer history ${file} was removed or taken over: it is opened anew`);
  }
  if (db) return db;
  checkHeader();
  db = new Database(file);
  // This build of SQLite has no shared memory, so WAL needs the exclusive mode.
  db.exec(`PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
           PRAGMA journal_size_limit = 4194304; PRAGMA temp_store = MEMORY`);
  migrate(db, file);
  failInterrupted(db, token);
  return db;
}

function closeDatabase(): void {
  try {
    // Closing writes, so a file that is no longer ours is left for the thread's end to let go of.
    if (lock?.held) db?.close();
  } catch {
    // What was committed is in the log, which the next opening reads.
  }
  db = undefined;
}

const isCorrupt = (error: unknown): boolean =>
  error instanceof SyntaxError ||
  /not a database|malformed|unsupported file format|no such (table|index|column)/.test(messageOf(error));

function setAside(why: string): void {
  closeDatabase();
  const aside = `${file}.corrupt-${new Date().toISOString().replace(/[-:.]/g, '')}`;
  for (const suffix of ['-wal', '-journal', '']) {
    if (fs.existsSync(file + suffix)) fs.renameSync(file + suffix, aside + suffix);
  }
  post({
    kind: 'notice',
    message: `The transfer history was damaged (${why}). It is kept as ${aside}, and a new one begins`,
  });
}

function run(command: Exclude<Command, { kind: 'close' }>, mayRecover = true): unknown {
  try {
    if (command.kind === 'list') return list(open(), command.query);
    if (command.kind !== 'write') return change(open(), command.kind, command.filter);
    write(open(), command.rows, token, command.retention);
    return undefined;
  } catch (error) {
    if (!mayRecover || error instanceof BluetoothError || !lock?.held || !isCorrupt(error)) throw error;
    setAside(messageOf(error));
    return run(command, false);
  }
}

function explain(error: unknown): BluetoothError {
  if (error instanceof BluetoothError) return error;
  const why = messageOf(error);
  const full = /ENOSPC|EDQUOT|disk is full|disk I\/O/.test(why);
  const remedy = full ? 'free some space, or check the disk' : 'check that Node-RED may write there';
  return new BluetoothError(
    full ? 'ENOBUFS' : 'EACCES',
    `The transfer history ${file} is out of use (${why}): ${remedy}`,
  );
}

function end(): void {
  closeDatabase();
  if (!fs.existsSync(`${file}.lock`)) lock?.release();
  parentPort?.close();
}

setInterval(() => lock?.touch(), HEARTBEAT_MS).unref();

parentPort?.on('message', (command: Command) => {
  try {
    if (command.kind === 'close') end();
    else post({ kind: 'done', value: run(command) });
  } catch (thrown) {
    const { code, message } = explain(thrown);
    post({ kind: 'failed', code, message });
  }
});
