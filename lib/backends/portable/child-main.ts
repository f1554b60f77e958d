// The child's side of `Child`. Every serial link pays for what this file loads, so it loads little.
import { Worker } from 'node:worker_threads';
import { BluetoothError, toBluetoothError } from '../../core/errors';
import { BEAT_MS, TIDY_MS, type FromChild, type ToChild } from './child-messages';

export type Methods = Readonly<Record<string, (...args: never[]) => unknown>>;

/** Runs on a thread of its own, so it notices the parent's death even when everything else is stuck. */
const ORPHAN_WATCH = `
  const parent = require('node:worker_threads').workerData;
  const die = () => process.kill(process.pid, 'SIGKILL');
  setInterval(() => process.ppid === parent || setTimeout(die, ${TIDY_MS}), 500);
`;

/** `process.exit` would wait for the thread pool, where a native call may be stuck for ever. */
const die = () => void process.kill(process.pid, 'SIGKILL');

function send(message: FromChild, sent?: () => void): void {
  process.send?.(message, undefined, undefined, (error) => (error ? die() : sent?.()));
}

/** Reaches the parent's `onEvent`, in order with results. Whoever emits must bound how much it emits. */
export function emit(event: string, value?: unknown): void {
  send({ type: 'event', event, value });
}

async function answer(methods: Methods, id: number, name: string, args: readonly unknown[]): Promise<void> {
  try {
    const method = Object.hasOwn(methods, name) ? methods[name] : undefined;
    if (!method) throw new BluetoothError('ENOTSUP', `The child process has no method ${name}`);
    send({ type: 'result', id, value: await method.apply(methods, args as never[]) });
  } catch (error) {
    const { code, message } = toBluetoothError(error);
    send({ type: 'failure', id, code, message });
  }
}

/**
 * Answers the parent's calls, several at a time, until it closes the child or dies. `onClose` may tidy up in
 * either case. Call this before loading a native library.
 */
export function serve(methods: Methods, onClose?: () => unknown): void {
  // Windows ends children with their parent by itself.
  if (process.platform !== 'win32') {
    new Worker(ORPHAN_WATCH, { eval: true, workerData: Number(process.argv[2]) }).unref();
  }
  // A service manager signals every process at once, and the parent still has links to close in order.
  for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => undefined);
  process.on('uncaughtException', (error) => process.stderr.write(`\n${String(error)}\n`, die));

  let closing: Promise<void> | undefined;
  const close = () => void (closing ??= Promise.resolve().then(onClose).then(die, die));
  process.on('disconnect', close);
  process.on('message', (message: ToChild) => {
    if (message.type === 'close') close();
    else void answer(methods, message.id, message.method, message.args);
  });
  setInterval(() => send({ type: 'beat' }), BEAT_MS);
}
