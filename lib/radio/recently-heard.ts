// Which devices a radio's scan has heard of late, for those who want to call one.
import { RecentMap } from '../core/recent-map';

const MAX_REMEMBERED = 5000;
/** A controller that filters duplicates reports a device once in each round of a scan, which takes 10.24 s. */
const RECENT_MS = 15_000;

/** `appeared` says that the device had not been heard of late. */
export type HeardListener = (appeared: boolean) => void;

export class RecentlyHeard {
  /** The longest silent first. */
  private readonly heardAt = new RecentMap<string, number>(MAX_REMEMBERED);
  private readonly listeners = new Map<string, Set<HeardListener>>();

  has(address: string, now = performance.now()): boolean {
    return now - (this.heardAt.get(address) ?? -Infinity) < RECENT_MS;
  }

  add(address: string, now: number): void {
    const listeners = this.listeners.get(address);
    const appeared = listeners !== undefined && !this.has(address, now);
    this.heardAt.set(address, now);
    if (listeners) for (const listener of listeners) listener(appeared);
  }

  delete(address: string): void {
    this.heardAt.delete(address);
  }

  clear(): void {
    this.heardAt.clear();
  }

  /** Returns the way to stop listening. */
  listen(address: string, listener: HeardListener): () => void {
    const listeners = this.listeners.get(address) ?? new Set();
    this.listeners.set(address, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.listeners.delete(address);
    };
  }
}
