import { abortable, ignore, sleep } from '../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../core/errors';
import { newLifetime } from '../core/lifetime';
import type { Connection, Holder, Tap } from '../pool/connection';
import { interject } from './interjection';
import type { Line, LinkEvents, LinkOptions, Peer } from './link';
import { agreedMtu } from '../pool/mtu';
import { packetsOf } from './packets';
import { Requests } from './requests';
import { FrameReader } from './frame-reader';

/** Long writes go out in slices, so that a stall can be told from a slow device. */
const SLICE_BYTES = 64 * 1024;

/** A device that speaks only when asked must be asked before the watchdog loses patience. */
const maxPauseOf = ({ watchdogMs }: LinkOptions): number => watchdogMs / 3 || Infinity;

/** One link's use of one connection: its frames and paced writes. */
export class Session implements Line {
  readonly peer: Peer;
  /** Absent on a link of packets. */
  readonly requests?: Requests;
  /** Resolves once the set-up commands are through. Never rejects. */
  readonly ready: Promise<void>;
  /** Resolves when the session is over, with the cause unless it was closed as planned. */
  readonly ended: Promise<BluetoothError | undefined>;
  private readonly life = newLifetime();
  private readonly reader: Pick<FrameReader, 'push' | 'end'>;
  private readonly watchdog?: NodeJS.Timeout;
  private readonly holder: Holder = { data: (chunk) => this.hear(chunk), closed: (cause) => this.finish(cause) };
  private markEnded: (cause: BluetoothError | undefined) => void = ignore;
  private isSetUp = false;
  private closing = false;
  private nextWriteAt = 0;
  private heardAt = -Infinity;

  constructor(
    private readonly connection: Connection,
    private readonly options: LinkOptions,
    private readonly events: LinkEvents,
  ) {
    const { framing } = options;
    const { address, port } = connection.channel;
    const mtu = agreedMtu(connection.channel, framing.framing === 'packets' ? framing.transmitMtu : undefined);
    this.peer = { address, port, mtu, session: connection.id };
    const onFrame = (frame: Buffer) => {
      this.requests?.hear(frame);
      events.frame(frame, this.peer);
    };
    if (framing.framing === 'packets') {
      this.reader = { push: onFrame, end: () => Buffer.alloc(0) };
    } else {
      const reader = (this.reader = new FrameReader(address, framing, events, onFrame));
      this.requests = new Requests({
        ...{ address, framing, reader, turns: connection.asking, life: this.life.signal },
        maxPauseMs: maxPauseOf(options),
        heardAt: () => this.heardAt,
        write: (bytes, onStart) => this.write(bytes, onStart),
      });
    }
    connection.hold(this.holder);
    this.ended = new Promise((resolve) => (this.markEnded = resolve));
    if (options.watchdogMs > 0) {
      const silence = `${address} sent nothing for ${options.watchdogMs} ms, so the watchdog closed the connection`;
      this.watchdog = setTimeout(() => this.destroy(new BluetoothError('ETIMEDOUT', silence)), options.watchdogMs);
    }
    events.opened?.(this);
    this.ready = this.setUp();
    events.connect(this.peer);
  }

  get framing(): LinkOptions['framing'] {
    return this.options.framing;
  }

  /** Whether any bytes have arrived. */
  get heard(): boolean {
    return this.heardAt > -Infinity;
  }

  get open(): boolean {
    return !this.closing && !this.life.signal.aborted && this.connection.open;
  }

  /** Whether the set-up commands are through, and the stack has taken all that was written. */
  get free(): boolean {
    return this.isSetUp && this.connection.free;
  }

  /** `onStart` runs just before the first byte goes. Until then the write can safely be tried on another session. */
  async write(bytes: Buffer, onStart: () => void = ignore): Promise<void> {
    const { connection, life } = this;
    const { chunkDelayMs } = this.options;
    const { length, step } = this.measure(bytes);
    if (connection.free && this.open && length <= step && chunkDelayMs === 0) {
      // A write that is taken whole and at once needs no turn, so the next can follow without a pause.
      onStart();
      const written = this.writeSlice(bytes, 0, step);
      if (connection.backedUp) connection.writing.run(life.signal, () => written).catch(ignore);
      return written;
    }
    return connection.writing.run(life.signal, async () => {
      let sent = 0;
      do {
        if (chunkDelayMs > 0) await this.pace();
        if (sent === 0) {
          if (!this.open) throw new BluetoothError('ECONNRESET', `The connection to ${this.peer.address} has closed`);
          onStart();
        }
        await this.writeSlice(bytes, sent, step);
        sent += step;
        if (chunkDelayMs > 0) this.nextWriteAt = performance.now() + chunkDelayMs;
      } while (sent < length);
    });
  }

  /** Waits for an open request and lets the stack send what it has, until the signal aborts. */
  async close(signal: AbortSignal): Promise<BluetoothError | undefined> {
    await abortable(this.requests?.answered ?? Promise.resolve(), signal).catch(ignore);
    this.closing = true;
    const unsent = await this.connection.release(this.holder, signal);
    this.finish(undefined);
    if (!unsent) return undefined;
    const message = `The last bytes for ${this.peer.address} may not have been sent: ${unsent.message}`;
    return new BluetoothError(unsent.code, message, { cause: unsent });
  }

  tap(tap: Tap): () => void {
    return this.connection.tap(tap);
  }

  async interject(bytes: Buffer, signal: AbortSignal): Promise<void> {
    const { connection, life, options } = this;
    await abortable(this.ready, signal);
    const terms = { connection, life: life.signal, maxPauseMs: maxPauseOf(options) };
    return interject({ ...terms, bytes: bytes.length, write: () => this.write(bytes) }, signal);
  }

  destroy(cause: BluetoothError): void {
    this.connection.destroy(cause);
  }

  /** How much of a write goes out, and in slices of what size. */
  private measure(bytes: Buffer): { length: number; step: number } {
    const { framing, chunkSize } = this.options;
    if (framing.framing === 'packets') return packetsOf(bytes.length, this.peer, framing, this.events);
    return { length: bytes.length, step: Math.min(chunkSize || SLICE_BYTES, SLICE_BYTES) };
  }

  private hear(chunk: Buffer): void {
    this.heardAt = performance.now();
    if (this.events.traffic) this.events.traffic.bytesIn += chunk.length;
    this.watchdog?.refresh();
    this.reader.push(chunk);
  }

  private finish(lost: BluetoothError | undefined): void {
    if (this.life.signal.aborted) return;
    const cause = this.closing ? undefined : lost;
    clearTimeout(this.watchdog);
    const partial = this.reader.end();
    this.requests?.end();
    const planned = !cause || cause.code === 'ECANCELED';
    const why = cause?.message ?? `The connection to ${this.peer.address} was closed`;
    this.life.abort(new BluetoothError(planned ? 'ECANCELED' : 'ECONNRESET', why, { cause }));
    this.events.disconnect(this.peer, { cause, partial });
    this.markEnded(cause);
  }

  private async setUp(): Promise<void> {
    const { setUp } = this.options;
    const waitMs = this.options.setUpWaitMs();
    try {
      if (waitMs > 0 && setUp.length > 0) await this.requests?.setUp(setUp, waitMs);
      else for (const command of setUp) await this.write(command);
    } catch {
      // The connection is gone, which `disconnect` reports. The next one gets the commands anew.
    }
    this.isSetUp = true;
  }

  private async pace(): Promise<void> {
    // A timer may fire a little early.
    for (let wait; (wait = this.nextWriteAt - performance.now()) > 0;) await sleep(wait, this.life.signal);
  }

  private async writeSlice(bytes: Buffer, start: number, length: number): Promise<void> {
    const { address } = this.peer;
    const { stallMs } = this.options;
    let stall: NodeJS.Timeout | undefined;
    try {
      const slice = bytes.subarray(start, start + length);
      const written = this.connection.write(slice, this.life.signal);
      if (this.connection.backedUp) {
        const stalled = `${address} has taken no data for ${stallMs} ms`;
        stall = setTimeout(() => this.destroy(new BluetoothError('ETIMEDOUT', stalled)), stallMs);
      }
      await written;
      if (this.events.traffic) this.events.traffic.bytesOut += slice.length;
    } catch (error) {
      const { message } = toBluetoothError(error);
      throw new BluetoothError(
        hasCode(error, 'ECANCELED') ? 'ECANCELED' : 'ECONNRESET',
        `A write of ${bytes.length} bytes to ${address} was cut short, and is not sent again because part of it may have arrived: ${message}`,
        { cause: error },
      );
    } finally {
      clearTimeout(stall);
    }
  }
}
