// Sending one object, from its place in the queue to the peer's verdict.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ignore } from '../../core/async';
import type { Transfer } from '../../core/transfer';
import type { Header } from '../header';
import type { Body } from './body';
import { enqueue, type Job, type Work } from './queue';

/** A transfer, and whoever watches it. */
export interface Watch extends Pick<Transfer, 'update' | 'progress'> {
  /** The session is open and the request is under way. Only the first call counts. */
  start(): void;
}

export interface Outgoing {
  /** Name first. */
  readonly headers: readonly Header[];
  /** It is made if it is missing. */
  readonly folder: readonly string[];
  /** Called in the object's turn, so that a long queue holds no files open. */
  open(): Promise<Body> | Body;
  /** Whether `open` may also be tried while the object before it ends, as with a file. */
  readonly openEarly?: boolean;
}

/**
 * Gives the headers of the response. The air is idle from one object's verdict to the next one's first packet, so the
 * watcher is told of an end after that packet has gone, and of a start too if the bytes are at hand.
 */
export async function sendObject(job: Job, object: Outgoing, watch: Watch): Promise<readonly Header[]> {
  let early: Promise<Body | undefined> | undefined;
  let opened: Body | undefined;
  let deviceName: string | undefined;
  // What fails early is tried again in its turn, and reported then.
  const prepare = () => void (early ??= (async () => object.open())().catch(() => undefined));
  const describe = () =>
    watch.update({ ...(opened && { totalBytes: opened.size ?? null }), ...(deviceName && { deviceName }) });
  const start = () => {
    describe();
    watch.start();
  };

  const work: Work<readonly Header[]> = async (inSession, nearlyDone) => {
    const prepared = early;
    early = undefined;
    const body = (opened = (await prepared) ?? (await object.open()));
    const onProgress = (bytes: number) => {
      if (body.left !== undefined) nearlyDone();
      start();
      watch.progress(bytes);
    };
    return inSession(async (connected) => {
      ({ deviceName } = connected);
      await connected.session.enter(object.folder, job, true);
      if (body.left === undefined) start();
      return connected.session.put({ headers: object.headers, body, onProgress }, job);
    });
  };

  const headers = await enqueue({ ...job, prepare: object.openEarly ? prepare : undefined }, work).finally(async () => {
    opened?.close();
    early?.then((body) => body?.close()).catch(ignore);
    await nextTurn();
    describe();
  });
  watch.progress(opened?.size ?? 0);
  return headers;
}
