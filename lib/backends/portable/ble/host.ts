// Starts the process that holds noble when it is needed, and ends it when it is not.
import { EventEmitter } from 'node:events';
import path from 'node:path';
import { parseAddress } from '../../../core/address';
import { abortable, ignore, onAbort, throwIfAborted, withSignals } from '../../../core/async';
import { BluetoothError, toBluetoothError } from '../../../core/errors';
import { newLifetime } from '../../../core/lifetime';
import { Child } from '../child';
import { EVENT_BATCH, LIMITS, type Events, type Limits } from './messages';

export interface HostOptions {
  readonly limits?: Partial<Limits>;
  /** As `Child` takes them. */
  readonly env?: Readonly<Record<string, string>>;
  readonly silentBeats?: number;
}

/** One life of the process. */
export class Session {
  private readonly life = newLifetime();
  readonly ended = this.life.signal;
  readonly ready: Promise<unknown>;
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly child: Child;
  private received = 0;
  private lastLink = 0;
  private scans = 0;

  constructor(device: string | undefined, limits: Limits, options: HostOptions) {
    const index = /^hci(\d+)$/i.exec(device ?? '')?.[1];
    const address = device && index === undefined ? parseAddress(device) : undefined;
    const env = { ...(index !== undefined && { NOBLE_HCI_DEVICE_ID: index }), ...options.env };
    const script = path.join(__dirname, 'main.js');
    this.child = new Child(script, 'BLE', (event, value) => this.receive(event, value), env, options.silentBeats);
    onAbort(this.child.ended, (cause) => this.life.abort(cause));
    this.on('spent', ({ code, message }) => this.life.abort(new BluetoothError(code, message)));
    this.ready = this.call('open', [address, limits]);
    this.ready.catch((error: unknown) => this.life.abort(toBluetoothError(error)));
  }

  /** The process sets its own time limits, and `Child` notices when it hangs. */
  call<T>(method: string, args: unknown[], ...signals: AbortSignal[]): Promise<T> {
    return withSignals([...signals, this.ended], (signal) => this.child.call<T>(method, args, signal));
  }

  /** Returns the way to stop listening. */
  on<K extends keyof Events>(event: K, listener: (value: Events[K]) => void): () => void {
    this.events.on(event, listener);
    return () => void this.events.off(event, listener);
  }

  nextLink(): number {
    return ++this.lastLink;
  }

  /** Counts a scan in or out. */
  scan(change: 1 | -1): Promise<void> {
    this.scans += change;
    return this.call('scan', [this.scans > 0]);
  }

  close(): Promise<void> {
    return this.child.close();
  }

  private receive(event: string, value: unknown): void {
    if (++this.received % EVENT_BATCH === 0) this.call('confirm', []).catch(ignore);
    this.events.emit(event, value);
  }
}

export class Host {
  private readonly limits: Limits;
  private session: Session | undefined;
  private previous: Promise<void> = Promise.resolve();
  private users = 0;
  private idle: NodeJS.Timeout | undefined;

  constructor(
    private readonly device: string | undefined,
    private readonly options: HostOptions,
  ) {
    this.limits = { ...LIMITS, ...options.limits };
  }

  /** Keeps the process, or its successor, until the function that this returns is called. Call that once. */
  hold(): () => void {
    this.users++;
    clearTimeout(this.idle);
    return () => {
      if (--this.users === 0) this.idle = setTimeout(() => void this.stop(), this.limits.idleMs).unref();
    };
  }

  /** The running process, with its adapter on. */
  async open(signal: AbortSignal): Promise<Session> {
    await abortable(this.previous, signal);
    throwIfAborted(signal);
    const session = (this.session ??= this.start());
    await abortable(session.ready, signal);
    throwIfAborted(session.ended);
    return session;
  }

  async stop(): Promise<void> {
    await this.session?.close();
    await this.previous;
  }

  private start(): Session {
    const session = new Session(this.device, this.limits, this.options);
    onAbort(session.ended, () => {
      this.session = undefined;
      // Calls that wait must first hear the true cause.
      this.previous = Promise.resolve().then(() => session.close());
    });
    return session;
  }
}
