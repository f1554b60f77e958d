import { randomUUID } from 'node:crypto';
import { waitAtMost } from '../../core/async';
import { BluetoothError } from '../../core/errors';
import { newLifetime } from '../../core/lifetime';
import { Folder } from '../folder';
import type { Header } from '../header';
import { RESPONSE } from '../response';
import { sweep } from '../store';
import { Wire, type Carrier } from '../wire';
import type { Shared } from './context';
import { LIMITS, type Job, type Reply, type ServerEvents, type ServerOptions } from './types';
import { ActiveTransfers } from './active-transfers';
import { FailedLogins } from './password-check';
import { Session } from './session';

const TURN_AWAY_MS = 2000;
const CLOSE_MS = 2000;

/** Object Push or File Transfer, for the connections that it is handed. It does no listening of its own. */
export class ObexServer {
  private readonly stop = newLifetime();
  private readonly shared: Shared;
  private readonly running = new Map<Wire, Promise<void>>();
  private sessions = 0;

  constructor(options: ServerOptions, events: ServerEvents) {
    const limits = { ...LIMITS, ...options.limits };
    this.shared = {
      options,
      limits,
      events,
      transfers: new ActiveTransfers(options, events),
      budget: { free: Math.max(limits.bufferBytes, options.maxBytes) },
      failedLogins: new FailedLogins(),
      stop: this.stop.signal,
    };
  }

  /** The transfers that are under way or waiting for an answer. */
  get jobs(): Job[] {
    return this.shared.transfers.current;
  }

  /** Makes the directory, and clears what a crash left in it. Serving need not wait for this. */
  async prepare(): Promise<void> {
    const { profile, deliver, readOnly, directory } = this.shared.options;
    if (profile === 'opp' && deliver === 'buffer') return;
    const { path } = await Folder.root(directory);
    if (!readOnly) await sweep(path, { recursive: profile === 'ftp' });
  }

  /** Takes a connection over. `deviceName` must not reject. */
  serve(carrier: Carrier, address: string, deviceName?: Promise<string | undefined>): void {
    const wire = new Wire(carrier, address);
    if (this.stop.signal.aborted) {
      wire.destroy();
      return;
    }
    const session = new Session(this.shared, wire, { address, session: `obex:${randomUUID()}`, deviceName });
    const full = this.sessions >= this.shared.limits.sessions;
    if (!full) this.sessions++;
    const work = full ? session.turnAway(TURN_AWAY_MS) : session.run().finally(() => this.sessions--);
    const ended = work.then(() => wire.close()).finally(() => this.running.delete(wire));
    this.running.set(wire, ended);
  }

  accept(id: string, headers: readonly Header[] = []): void {
    this.shared.transfers.answer(id, { headers }, 'offer');
  }

  respond(id: string, reply: Reply): void {
    this.shared.transfers.answer(id, reply, 'get');
  }

  reject(id: string, refusal: number = RESPONSE.forbidden): void {
    this.shared.transfers.answer(id, { refusal });
  }

  cancel(id: string): void {
    this.shared.transfers.cancel(id);
  }

  async close(): Promise<void> {
    this.stop.abort(new BluetoothError('ECANCELED', 'The server was stopped'));
    await waitAtMost(CLOSE_MS, Promise.all(this.running.values()));
    for (const wire of this.running.keys()) wire.destroy();
  }
}
