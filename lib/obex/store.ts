// Objects on their way to disk. Each grows under a hidden name, and gets its own only when it is whole and synced.
import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs/promises';
import { join } from 'node:path';
import { ignore } from '../core/async';
import { messageOf } from '../core/errors';
import { processExists } from '../core/process';
import { numbered, safeName } from './names';
import { ObexError, RESPONSE } from './response';

const PARTIAL = /^\.obex-(\d+)-([0-9a-f]{8})-[0-9a-f]{12}\.part$/;
/** Tells this process from an earlier one with the same ID, as every container's first process has. */
const RUN = randomBytes(4).toString('hex');
/** No transfer stands still this long, so such a file is left over even if its process ID is in use again. */
const ABANDONED_MS = 60 * 60_000;
/** After this many names are found taken, a random mark stands in for the number. */
const NUMBERED_TRIES = 20;

export const isPartial = (name: string): boolean => PARTIAL.test(name);

export const errnoOf = (error: unknown): string => (error as { code?: string } | undefined)?.code ?? '';

const FULL = [RESPONSE.databaseFull, 'the disk is full: free some space'] as const;
const DENIED = [RESPONSE.forbidden, "it is not permitted: check the folder's owner and mode"] as const;
const MEANINGS: Partial<Record<string, readonly [number, string]>> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: [RESPONSE.forbidden, 'the disk is read-only'],
  EFBIG: [RESPONSE.entityTooLarge, 'it is too large for the file system'],
  ENOENT: [RESPONSE.notFound, 'it does not exist'],
  ENOTDIR: [RESPONSE.notFound, 'a file stands where a folder should be'],
  EISDIR: [RESPONSE.forbidden, 'a folder has that name'],
  EEXIST: [RESPONSE.conflict, 'the name is taken'],
  ELOOP: [RESPONSE.forbidden, 'it is a link that cannot be followed'],
  ENOTEMPTY: [RESPONSE.preconditionFailed, 'the folder is not empty'],
  ENAMETOOLONG: [RESPONSE.badRequest, 'the name is too long'],
};

/** `what` is the start of the message, such as "Cannot store a.txt". */
export function fileError(error: unknown, what: string): ObexError {
  if (error instanceof ObexError) return error;
  const [code, why] = MEANINGS[errnoOf(error)] ?? [RESPONSE.internalServerError, messageOf(error)];
  return new ObexError(code, `${what}: ${why}`, { cause: error });
}

/** What a user without root may still write, or Infinity when that cannot be told. */
export const freeBytes = (directory: string): Promise<number> =>
  fs.statfs(directory).then(
    ({ bavail, bsize, blocks }) => (blocks > 0 ? bavail * bsize : Infinity),
    () => Infinity,
  );

export interface Incoming {
  /** Calls may overlap. After a failure, every later call and `commit` fail too. */
  write(bytes: Buffer): Promise<void>;
  /**
   * Gives the stored path. The name is made safe, and numbered if it is taken. With `replace`, it is used as it is,
   * so it must have been checked, and takes the place of any file that has it.
   */
  commit(offeredName: string | undefined, options?: { readonly replace?: boolean }): Promise<string>;
  /** Never rejects, and does nothing to an object that was committed. */
  discard(): Promise<void>;
}

/** Makes a new name last through a power cut. Windows and some file systems cannot do that for a folder. */
async function syncFolder(directory: string): Promise<void> {
  const folder = await fs.open(directory, 'r').catch(ignore);
  try {
    await folder?.sync();
  } catch (error) {
    if (['EIO', 'ENOSPC'].includes(errnoOf(error))) throw error;
  } finally {
    await folder?.close();
  }
}

/** Names that this process is about to rename files to. */
const claimed = new Set<string>();

/** Gives a file a name unless that is taken. */
async function claim(from: string, to: string): Promise<boolean> {
  try {
    await fs.link(from, to);
    return true;
  } catch (error) {
    if (errnoOf(error) === 'EEXIST') return false;
    if (!['EPERM', 'ENOTSUP', 'EOPNOTSUPP', 'ENOSYS'].includes(errnoOf(error))) throw error;
  }
  // FAT has no hard links, and ignores case.
  const key = to.toLowerCase();
  if (claimed.has(key)) return false;
  claimed.add(key);
  try {
    if (await fs.lstat(to).catch(ignore)) return false;
    await fs.rename(from, to);
    return true;
  } finally {
    claimed.delete(key);
  }
}

async function claimFree(from: string, directory: string, name: string): Promise<string> {
  for (let tries = 1; ; tries++) {
    const mark = tries <= NUMBERED_TRIES ? tries : randomBytes(4).toString('hex');
    const path = join(directory, tries === 1 ? name : numbered(name, mark));
    if (await claim(from, path)) return path;
  }
}

/** The directory is made if it is missing. */
export async function openIncoming(directory: string): Promise<Incoming> {
  const partial = join(directory, `.obex-${process.pid}-${RUN}-${randomBytes(6).toString('hex')}.part`);
  const fail = (error: unknown): never => {
    throw fileError(error, `Cannot store a file in ${directory}`);
  };
  const create = () => fs.open(partial, 'wx');
  const file = await create()
    .catch(() => fs.mkdir(directory, { recursive: true }).then(create))
    .catch(fail);
  let written = Promise.resolve();

  async function discard(): Promise<void> {
    await written.catch(ignore);
    await file.close().catch(ignore);
    await fs.unlink(partial).catch(ignore);
  }

  async function place(offered: string | undefined, replace: boolean): Promise<string> {
    await written;
    await file.datasync();
    const path = replace ? join(directory, offered ?? '') : await claimFree(partial, directory, safeName(offered));
    if (replace) await fs.rename(partial, path);
    await Promise.all([syncFolder(directory), discard()]);
    return path;
  }

  return {
    write(bytes) {
      written = written.then(async () => {
        // A write that fills the disk is short, and only the next one fails.
        for (let done = 0; done < bytes.length;) done += (await file.write(bytes, done)).bytesWritten;
      });
      return written.catch(fail);
    },
    commit: (offered, { replace = false } = {}) =>
      place(offered, replace).catch((error: unknown) => discard().then(() => fail(error))),
    discard,
  };
}

async function isLeftOver(path: string, pid: number, run: string): Promise<boolean> {
  if (run === RUN) return false;
  return pid === process.pid || !processExists(pid) || Date.now() - (await fs.lstat(path)).mtimeMs > ABANDONED_MS;
}

/** Removes the partial files of processes that have died. Never rejects, and follows no link. */
export async function sweep(directory: string, { recursive = false } = {}): Promise<void> {
  try {
    for await (const entry of await fs.opendir(directory)) {
      const path = join(directory, entry.name);
      const [, pid, run] = PARTIAL.exec(entry.name) ?? [];
      if (recursive && entry.isDirectory()) await sweep(path, { recursive });
      else if (run && (await isLeftOver(path, Number(pid), run).catch(ignore))) await fs.unlink(path).catch(ignore);
    }
  } catch {
    // A folder that cannot be read is reported when something is stored in it.
  }
}
