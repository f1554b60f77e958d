// Sending one object, from its place in the queue to the peer's verdict.
import { ignore } from '../../core/async';
import type { Transfer } from '../../core/transfer';
import type { Header } from '../header';
import type { Body } from './body';
import { enqueue, type Job } from './queue';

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

/** Gives the headers of the response. */
export async function sendObject(job: Job, object: Outgoing, watch: Watch): Promise<readonly Header[]> {
  let early: Promise<Body | undefined> | undefined;
  // What fails early is tried again in its turn, and reported then.
  const prepare = () => void (early ??= (async () => object.open())().catch(() => undefined));
  try {
    return await enqueue({ ...job, prepare: object.openEarly ? prepare : undefined }, async (inSession, nearlyDone) => {
      const opened = early;
      early = undefined;
      const body = (await opened) ?? (await object.open());
      const onProgress = (bytes: number) => {
        if (body.left !== undefined) nearlyDone();
        watch.start();
        watch.progress(bytes);
      };
      try {
        watch.update({ totalBytes: body.size ?? null });
        const headers = await inSession(async ({ session, deviceName }) => {
          if (deviceName) watch.update({ deviceName });
          await session.enter(object.folder, job, true);
          // Bytes that are at hand go first, and the telling is done while they are on the air.
          if (body.left === undefined) watch.start();
          return session.put({ headers: object.headers, body, onProgress }, job);
        });
        watch.update({ totalBytes: body.size ?? null });
        watch.progress(body.size ?? 0);
        return headers;
      } finally {
        body.close();
      }
    });
  } finally {
    early?.then((body) => body?.close()).catch(ignore);
  }
}
