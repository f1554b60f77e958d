// Sending one object, from its place in the queue to the peer's verdict.
import type { Transfer } from '../../core/transfer';
import type { Header } from '../header';
import type { Body } from './body';
import { enqueue, type Job } from './queue';

/** A transfer, and whoever watches it. */
export interface Watch extends Pick<Transfer, 'update' | 'progress'> {
  /** The session is open and the request is about to go. */
  start(): void;
}

export interface Outgoing {
  /** Name first. */
  readonly headers: readonly Header[];
  /** It is made if it is missing. */
  readonly folder: readonly string[];
  /** Called in the object's turn, so that a long queue holds no files open. */
  open(): Promise<Body> | Body;
}

/** Gives the headers of the response. */
export function sendObject(job: Job, object: Outgoing, watch: Watch): Promise<readonly Header[]> {
  return enqueue(job, async (inSession) => {
    const body = await object.open();
    try {
      watch.update({ totalBytes: body.size ?? null });
      const headers = await inSession(async ({ session, deviceName }) => {
        if (deviceName) watch.update({ deviceName });
        await session.enter(object.folder, job, true);
        watch.start();
        return session.put({ headers: object.headers, body, onProgress: (bytes) => watch.progress(bytes) }, job);
      });
      watch.update({ totalBytes: body.size ?? null });
      watch.progress(body.size ?? 0);
      return headers;
    } finally {
      body.close();
    }
  });
}
