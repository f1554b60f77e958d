// How a child gets bytes out. The library's write fails when the socket's buffer is full, without saying how much
// it had sent, so repeating it could send bytes twice.
import { fstatSync, readdirSync, readFileSync, writeSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { Binding } from './library';

export interface Sender {
  /** Sends the start of `bytes`, and gives how many were taken: 0 when there is no room. Throws if the link is lost. */
  offer(bytes: Buffer): number | Promise<number>;
  /** Whether the system has sent all that it took. */
  drained(): boolean | Promise<boolean>;
}

/** The time that the system gets to send what it holds, where it cannot be asked. */
const LINGER_MS = 1000;

/** Every RFCOMM channel carries frames of this size, and Linux takes one frame whole or not at all. */
const SMALLEST_FRAME = 23;
/** Windows buffers a send whole or refuses it. macOS promises nothing of the kind, so there a failure is final. */
const PIECE = 512;

export function librarySender(binding: Binding, address: string, hangUp: () => void, platform: string): Sender {
  const size = platform === 'linux' ? SMALLEST_FRAME : PIECE;
  return {
    async offer(bytes) {
      const piece = bytes.subarray(0, size);
      const failed = await new Promise((resolve) => binding.write(piece, address, resolve));
      if (!failed) return piece.length;
      if (platform !== 'darwin') return 0;
      hangUp();
      throw new Error('a write failed');
    },
    drained: () => delay(LINGER_MS, true),
  };
}

/** The bytes that each RFCOMM socket has yet to send, by inode. */
function unsent(): Map<number, number> {
  const [heading = [], ...rows] = readFileSync('/proc/net/rfcomm', 'latin1')
    .split('\n')
    .map((line) => line.trim().split(/\s+/));
  return new Map(rows.map((row) => [Number(row[heading.indexOf('Inode')]), Number(row[heading.indexOf('Wmem')])]));
}

function inodeOf(fd: number): number {
  try {
    const status = fstatSync(fd);
    return status.isSocket() ? status.ino : -1;
  } catch {
    // The descriptor that listed the folder has been closed since.
    return -1;
  }
}

/** On Linux, writes straight to the process's one RFCOMM socket, which tells what it took. Undefined elsewhere. */
export function socketSender(): Sender | undefined {
  let own: number[];
  try {
    const sockets = unsent();
    own = readdirSync('/proc/self/fd')
      .map(Number)
      .filter((fd) => sockets.has(inodeOf(fd)));
  } catch {
    return undefined;
  }
  const [fd] = own;
  if (fd === undefined || own.length > 1) return undefined;
  const inode = inodeOf(fd);
  return {
    offer(bytes) {
      try {
        return writeSync(fd, bytes);
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === 'EAGAIN') return 0;
        throw error;
      }
    },
    drained: () => !unsent().get(inode),
  };
}
