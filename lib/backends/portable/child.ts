// Keeps a native library in a process of its own, where a crash or a hang costs no more than a connection.
import { type ChildProcess, fork } from 'node:child_process';
import { ignore, waitAtMost, waitFor, withSignals, withTimeout } from '../../core/async';
import { BluetoothError, messageOf } from '../../core/errors';
import { newLifetime } from '../../core/lifetime';
import { bluezObstacleEnv } from './bluez-advice';
import { BEAT_MS, TIDY_MS, type FromChild, type ToChild } from './child-messages';

/** A child that is silent for this many beats has hung. They are counted, so a stall of our own counts once. */
const SILENT_BEATS = 20;
/** How long a child that was killed is waited for. One that is stuck in the kernel may never go. */
const KILL_MS = 2000;
const LAST_WORDS_LENGTH = 300;

interface Pending {
  resolve(value: unknown): void;
  reject(error: BluetoothError): void;
}

export class Child {
  private readonly ending = newLifetime();
  /** Aborts with `ECONNRESET` after a crash or a hang, and with `ECANCELED` on `close()`. */
  readonly ended: AbortSignal = this.ending.signal;
  private readonly pending = new Map<number, Pending>();
  private readonly process: ChildProcess;
  private readonly gone: Promise<void>;
  private readonly watch: NodeJS.Timeout;
  private lastId = 0;
  private silence = 0;
  private lastWords = '';

  /**
   * @param script The path of a module that calls `serve`.
   * @param what Completes "The process for …" in messages.
   * @param env Added to this process's environment.
   */
  constructor(
    script: string,
    private readonly what: string,
    private readonly onEvent: (event: string, value: unknown) => void,
    env: Readonly<Record<string, string>> = {},
    silentBeats = SILENT_BEATS,
  ) {
    try {
      this.process = fork(script, [String(process.pid)], {
        // Node-RED's own options, such as a debugger's port or a preloaded agent, are not for its children.
        execArgv: [],
        env: { ...process.env, NODE_OPTIONS: '', ...bluezObstacleEnv(), ...env },
        serialization: 'advanced',
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
        // Out of reach of the terminal's Ctrl-C. On Windows, a detached child would outlive its parent.
        detached: process.platform !== 'win32',
      });
    } catch (error) {
      throw this.failure(`could not start: ${messageOf(error)}`);
    }
    this.process.stderr?.on('error', ignore).on('data', (text: Buffer) => {
      this.lastWords = (this.lastWords + text.toString()).slice(-LAST_WORDS_LENGTH);
    });
    this.process.on('message', (message: FromChild) => this.receive(message));
    this.gone = new Promise((resolve) => {
      this.process.on('error', (error) => {
        this.fail(`could not start: ${error.message}`);
        resolve();
      });
      this.process.on('close', (code, signal) => {
        const words = this.lastWords.replace(/\s+/g, ' ').trim();
        this.fail(`ended unexpectedly (${signal ?? `exit code ${String(code)}`})${words && `: ${words}`}`);
        resolve();
      });
    });
    this.watch = setInterval(() => {
      if (++this.silence > silentBeats) this.fail('stopped answering and was ended');
    }, BEAT_MS).unref();
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  /**
   * Calls a method that the child serves, with `args` as its arguments. An abort or a timeout ends the wait only:
   * close the child to end the work. Without `timeoutMs`, it waits as long as the child lives.
   */
  call<T>(method: string, args: readonly unknown[], signal: AbortSignal, timeoutMs?: number): Promise<T> {
    const ask = (limited: AbortSignal) =>
      waitFor<T>(limited, (resolve, reject) => {
        const id = ++this.lastId;
        this.send({ type: 'call', id, method, args });
        this.pending.set(id, { resolve, reject });
        return () => this.pending.delete(id);
      });
    return withSignals([signal, this.ended], (either) =>
      timeoutMs === undefined
        ? ask(either)
        : withTimeout(timeoutMs, `The process for ${this.what} did not finish "${method}" in time`, either, ask),
    );
  }

  /** Lets the child tidy up, and resolves once it has gone, which can take seconds. Never rejects. */
  async close(): Promise<void> {
    if (!this.ended.aborted) {
      this.end(new BluetoothError('ECANCELED', `The process for ${this.what} was closed`));
      this.send({ type: 'close' });
    }
    await waitAtMost(TIDY_MS, this.gone);
    this.kill();
    await waitAtMost(KILL_MS, this.gone);
  }

  private send(message: ToChild): void {
    // A child that cannot be reached is reported when it closes.
    if (this.process.connected) this.process.send(message, ignore);
  }

  private receive(message: FromChild): void {
    this.silence = 0;
    if (this.ended.aborted) return;
    if (message.type === 'result') this.pending.get(message.id)?.resolve(message.value);
    if (message.type === 'failure') {
      this.pending.get(message.id)?.reject(new BluetoothError(message.code, message.message));
    }
    if (message.type !== 'event') return;
    try {
      this.onEvent(message.event, message.value);
    } catch (error) {
      this.fail(`sent a "${message.event}" that could not be handled: ${messageOf(error)}`);
    }
  }

  private failure(how: string): BluetoothError {
    return new BluetoothError('ECONNRESET', `The process for ${this.what} ${how}`);
  }

  private fail(how: string): void {
    this.kill();
    this.end(this.failure(how));
  }

  private kill(): void {
    if (this.pid !== undefined) this.process.kill('SIGKILL');
  }

  private end(reason: BluetoothError): void {
    clearInterval(this.watch);
    this.ending.abort(reason);
  }
}
