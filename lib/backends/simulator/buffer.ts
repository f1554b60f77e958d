/** What each direction of a channel holds at the sender, and again at the receiver. */
export const BUFFER_BYTES = 64 * 1024;
/** Charged for each entry, so that empty packets fill a buffer too. */
const ENTRY_BYTES = 64;

/** A socket's send or receive buffer. */
export class SocketBuffer {
  private entries: Buffer[] = [];
  private used = 0;

  get empty(): boolean {
    return this.entries.length === 0;
  }

  get room(): number {
    return Math.max(0, BUFFER_BYTES - this.used);
  }

  add(entry: Buffer): void {
    this.entries.push(entry);
    this.used += entry.length + ENTRY_BYTES;
  }

  /** Takes the oldest entry whole. */
  takePacket(): Buffer | undefined {
    const entry = this.entries.shift();
    if (entry) this.used -= entry.length + ENTRY_BYTES;
    return entry;
  }

  /** Takes up to `limit` bytes, whichever entries they lie in. */
  takeBytes(limit: number): Buffer {
    const parts: Buffer[] = [];
    let left = limit;
    for (let entry = this.entries[0]; entry && left > 0; entry = this.entries[0]) {
      parts.push(entry.subarray(0, left));
      if (entry.length > left) {
        this.entries[0] = entry.subarray(left);
        this.used -= left;
      } else this.takePacket();
      left -= entry.length;
    }
    return Buffer.concat(parts);
  }

  clear(): void {
    this.entries = [];
    this.used = 0;
  }
}
