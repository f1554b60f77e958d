export const SAMPLE_BYTES = 32;
export const EMPTY = Buffer.alloc(0);

/** Gathers a run of bytes in one buffer that doubles, so that tiny reads cost linear time. */
export class Collector {
  /** The length of the run, stored or not. */
  size = 0;
  /** Whether only a sample of the run is stored. */
  skipping = false;
  private store = EMPTY;

  add(chunk: Buffer, from: number, to: number): void {
    const needed = this.size + to - from;
    if (!this.skipping && needed > this.store.length) this.moveTo(Math.max(needed, 2 * this.store.length));
    if (this.size < this.store.length) chunk.copy(this.store, this.size, from, to);
    this.size = needed;
  }

  /** Lets go of all but a sample, and from now on only counts. */
  skip(): void {
    this.skipping = true;
    this.moveTo(SAMPLE_BYTES);
  }

  /** A copy of the first bytes. */
  sample(most = SAMPLE_BYTES): Buffer {
    return Buffer.from(this.store.subarray(0, Math.min(most, this.size, SAMPLE_BYTES)));
  }

  /** Hands over what is stored, and starts a new run. */
  take(): Buffer {
    const bytes = this.store.subarray(0, this.size);
    this.store = EMPTY;
    this.size = 0;
    this.skipping = false;
    return bytes;
  }

  private moveTo(capacity: number): void {
    const store = Buffer.allocUnsafe(capacity);
    this.store.copy(store, 0, 0, this.size);
    this.store = store;
  }
}
