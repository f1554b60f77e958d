// SQLite's lock is a folder that outlives a killed process and names nobody. A file beside it names the owner.
import fs from 'node:fs';
import os from 'node:os';
import { BluetoothError } from '../core/errors';
import { processExists } from '../core/process';

/** The owner touches its file this often. One that cannot be looked up is dead after `STALE_MS` without a touch. */
export const HEARTBEAT_MS = 5000;
const STALE_MS = 30_000;

interface Owner {
  readonly token: string;
  readonly host: string;
  readonly pid: number;
  /** The rest is known on Linux only. A PID means something only in its boot and namespace, with its start time. */
  readonly boot?: string | undefined;
  readonly namespace?: string | undefined;
  readonly started?: string | undefined;
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function lookUp(pid: number | 'self'): { state: string | undefined; started: string | undefined } | undefined {
  const stat = attempt(() => fs.readFileSync(`/proc/${pid}/stat`, 'latin1'));
  const fields = stat?.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields && { state: fields[0], started: fields[19] };
}

/** Undefined where there is no telling, as for a process in another container. */
function isAlive(owner: Owner, self: Owner): boolean | undefined {
  if (owner.token === self.token) return false;
  if (owner.boot !== self.boot) return owner.host === self.host && owner.boot && self.boot ? false : undefined;
  if (owner.namespace !== self.namespace || (!self.boot && owner.host !== self.host)) return undefined;
  if (!processExists(owner.pid)) return false;
  const found = lookUp(owner.pid);
  return found && found.state !== 'Z' && found.started === owner.started;
}

/** The clock may have been set back since. */
function isFresh(file: string): boolean {
  const stat = fs.statSync(file, { throwIfNoEntry: false });
  return stat !== undefined && Math.abs(Date.now() - stat.mtimeMs) < STALE_MS;
}

export class Lock {
  private readonly ownerFile: string;
  private readonly self: Owner;

  /** Takes the lock of a database file, or throws `EADDRINUSE`. */
  constructor(file: string, token: string) {
    const folder = `${file}.lock`;
    this.ownerFile = `${file}.owner`;
    this.self = {
      token,
      host: os.hostname(),
      pid: process.pid,
      boot: attempt(() => fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()),
      namespace: attempt(() => fs.readlinkSync('/proc/self/ns/pid')),
      started: lookUp('self')?.started,
    };
    const owner = this.owner();
    if (owner ? (isAlive(owner, this.self) ?? isFresh(this.ownerFile)) : [this.ownerFile, folder].some(isFresh)) {
      const who = owner ? `process ${owner.pid} on ${owner.host}` : 'another process';
      const remedy = `give each Node-RED its own user directory, or wait ${STALE_MS / 1000} s if that one has just died`;
      throw new BluetoothError('EADDRINUSE', `The transfer history ${file} is in use by ${who}: ${remedy}`);
    }
    if (this.owner()?.token === owner?.token) fs.rmSync(this.ownerFile, { force: true });
    const descriptor = fs.openSync(this.ownerFile, 'wx');
    try {
      fs.writeFileSync(descriptor, JSON.stringify(this.self));
      fs.rmSync(folder, { recursive: true, force: true });
    } catch (error) {
      fs.rmSync(this.ownerFile, { force: true });
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** False once another process has taken this one for dead, or the directory has gone. */
  get held(): boolean {
    return this.owner()?.token === this.self.token;
  }

  touch(): void {
    if (this.held) attempt(() => fs.utimesSync(this.ownerFile, new Date(), new Date()));
  }

  release(): void {
    if (this.held) attempt(() => fs.rmSync(this.ownerFile));
  }

  private owner(): Owner | undefined {
    const owner = attempt(() => JSON.parse(fs.readFileSync(this.ownerFile, 'utf8')) as Owner | null);
    return owner && Number.isInteger(owner.pid) && owner.pid > 0 ? owner : undefined;
  }
}
