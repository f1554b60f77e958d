import path from 'node:path';
import { Worker } from 'node:worker_threads';
import { BluetoothError, messageOf } from '../core/errors';
import type { Command, Reply, WorkerSetup } from './types';

/** Starts the worker when it is needed. One call at a time. An idle worker does not keep the process alive. */
export class Thread {
  private current: { worker: Worker; exited: Promise<unknown> } | undefined;
  private answer: ((reply: Exclude<Reply, { kind: 'notice' }>) => void) | undefined;

  constructor(
    private readonly setup: WorkerSetup,
    private readonly onNotice: (message: string) => void,
  ) {}

  /** A failure ends the worker, so that the next call starts afresh. */
  async call(command: Command): Promise<unknown> {
    const { worker } = (this.current ??= this.start());
    worker.ref();
    const reply = await new Promise<Exclude<Reply, { kind: 'notice' }>>((resolve) => {
      this.answer = resolve;
      worker.postMessage(command);
    }).finally(() => worker.unref());
    if (reply.kind === 'done') return reply.value;
    await this.stop();
    throw new BluetoothError(reply.code, reply.message);
  }

  /** Resolves when the file and its lock have been let go. */
  async stop(): Promise<void> {
    if (!this.current) return;
    const { worker, exited } = this.current;
    worker.ref();
    worker.postMessage({ kind: 'close' } satisfies Command);
    await exited;
  }

  private start(): NonNullable<Thread['current']> {
    const worker = new Worker(path.join(__dirname, 'worker.js'), { workerData: this.setup, execArgv: [] });
    let why = 'it ended';
    worker.on('message', (reply: Reply) =>
      reply.kind === 'notice' ? this.onNotice(reply.message) : this.answer?.(reply),
    );
    worker.on('error', (error) => (why = messageOf(error)));
    const exited = new Promise((resolve) => worker.once('exit', resolve)).then(() => {
      this.current = undefined;
      const message = `The transfer history's thread failed (${why}): if this goes on, install the package again`;
      this.answer?.({ kind: 'failed', code: 'ENOTSUP', message });
    });
    return { worker, exited };
  }
}
