import { BluetoothError, toBluetoothError } from './errors';

/** The longest delay that Node's timers take. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

export const reasonOf = (signal: AbortSignal): BluetoothError => toBluetoothError(signal.reason, 'ECANCELED');

export function throwIfAborted(signal: AbortSignal): void {
  if (signal.aborted) throw reasonOf(signal);
}

/** Calls `listener` when the signal aborts, at once if it already has. Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, listener: (reason: BluetoothError) => void): () => void {
  const call = () => listener(reasonOf(signal));
  if (signal.aborted) call();
  else signal.addEventListener('abort', call, { once: true });
  return () => signal.removeEventListener('abort', call);
}

/**
 * A promise that also rejects when the signal aborts. `start` may return a clean-up, which runs however the
 * promise ends.
 */
export function waitFor<T>(
  signal: AbortSignal,
  start: (resolve: (value: T) => void, reject: (error: unknown) => void) => (() => void) | undefined,
): Promise<T> {
  if (signal.aborted) return Promise.reject(reasonOf(signal));
  let forget: (() => void) | undefined;
  let cleanUp: (() => void) | undefined;
  return new Promise<T>((resolve, reject) => {
    forget = onAbort(signal, reject);
    cleanUp = start(resolve, reject);
  }).finally(() => {
    forget?.();
    cleanUp?.();
  });
}

/** Stops waiting for `promise` when the signal aborts. The work behind it goes on. */
export function abortable<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  promise.catch(ignore);
  return waitFor<T>(signal, (resolve, reject) => void promise.then(resolve, reject));
}

export function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return waitFor(signal, (resolve) => {
    const timer = setTimeout(resolve, ms);
    return () => clearTimeout(timer);
  });
}

/**
 * Runs `work` with a signal that aborts when any of `signals` does. Unlike `AbortSignal.any`, it leaves nothing
 * behind on a signal that lives long.
 */
export async function withSignals<T>(
  signals: readonly AbortSignal[],
  work: (signal: AbortSignal, abort: (reason: BluetoothError) => void) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (reason: BluetoothError) => controller.abort(reason);
  const listeners = signals.map((signal) => onAbort(signal, abort));
  try {
    return await work(controller.signal, abort);
  } finally {
    for (const forget of listeners) forget();
  }
}

/** Runs `work` with a signal that also aborts, with `ETIMEDOUT` and the given message, after `ms`. */
export function withTimeout<T>(
  ms: number,
  message: string,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return withSignals([signal], async (limited, abort) => {
    const timer = setTimeout(() => abort(new BluetoothError('ETIMEDOUT', message)), ms);
    try {
      return await work(limited);
    } finally {
      clearTimeout(timer);
    }
  });
}

const POLL_MS = 25;

/** Whether `check` came true in time. */
export async function pollUntil(
  ms: number,
  signal: AbortSignal,
  check: () => boolean | Promise<boolean>,
): Promise<boolean> {
  const deadline = performance.now() + ms;
  while (!(await check())) {
    if (performance.now() > deadline) return false;
    await sleep(POLL_MS, signal);
  }
  return true;
}

/** Waits until `promise` settles, whichever way, but no longer than `ms`. */
export async function waitAtMost(ms: number, promise: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([promise.catch(ignore), new Promise((resolve) => (timer = setTimeout(resolve, ms)))]);
  clearTimeout(timer);
}

/** A node's close has 3 s, of which a link may spend 2.5 s sending. Then it closes a handle, and then the adapter. */
const CLOSE_WAIT_MS = 200;

/** How a close waits for what may be slow. That finishes in the background, and its successor must wait for it. */
export const waitBriefly = (closing: Promise<unknown>): Promise<void> => waitAtMost(CLOSE_WAIT_MS, closing);

/** For a rejection that is reported by another route, or that only says "this was closed". */
export function ignore(): void {
  // Nothing to do.
}

/** Lets one piece of work run at a time, in order of arrival. */
export class Mutex {
  private readonly waiting = new Set<() => void>();
  private held = false;

  get idle(): boolean {
    return !this.held;
  }

  /** The pieces of work that wait, and the one that runs. */
  get size(): number {
    return this.waiting.size + (this.held ? 1 : 0);
  }

  async run<T>(signal: AbortSignal, work: () => Promise<T>): Promise<T> {
    throwIfAborted(signal);
    if (this.held) await this.turn(signal);
    this.held = true;
    try {
      return await work();
    } finally {
      const [next] = this.waiting;
      if (next) next();
      else this.held = false;
    }
  }

  private turn(signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const go = () => {
        this.waiting.delete(go);
        forget();
        resolve();
      };
      const forget = onAbort(signal, (reason) => {
        this.waiting.delete(go);
        reject(reason);
      });
      this.waiting.add(go);
    });
  }
}
