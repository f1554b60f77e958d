import { Duplex } from 'node:stream';
import type { Channel, Transport } from '../../core/adapter';
import { ignore } from '../../core/async';
import { BluetoothError, invalid } from '../../core/errors';
import { SocketBuffer } from './buffer';

export const DEFAULT_MTU = 672;

type Callback = (error?: Error | null) => void;

/** What a channel knows of the device at one end. */
export interface Endpoint {
  readonly address: string;
  readonly readSize?: number;
}

/**
 * One end of a connection. Written bytes go to its send buffer, and on a later turn of the event loop to the
 * peer's receive buffer, as far as that has room.
 */
export class SimulatedChannel extends Duplex implements Channel {
  readonly address: string;
  encrypted?: boolean;
  mtu?: { readonly receive: number; readonly transmit: number };

  private peer?: SimulatedChannel;
  private readonly outbox = new SocketBuffer();
  private readonly inbox = new SocketBuffer();
  private writing?: { rest: Buffer; readonly callback: Callback };
  private ending?: Callback;
  /** Why the link was lost, as against hung up. */
  private loss?: BluetoothError;
  private wanted = false;
  private exhausted = false;
  private scheduled = false;

  /** Both ends of a new connection. `onOver` runs once, as soon as it no longer carries data. */
  static pair(
    caller: Endpoint,
    callee: Endpoint,
    transport: Transport,
    port: number,
    onOver: () => void,
  ): [outgoing: SimulatedChannel, incoming: SimulatedChannel] {
    const outgoing = new SimulatedChannel(caller, callee, transport, port, onOver);
    const incoming = new SimulatedChannel(callee, caller, transport, port, onOver);
    outgoing.peer = incoming;
    incoming.peer = outgoing;
    return [outgoing, incoming];
  }

  private constructor(
    readonly local: Endpoint,
    remote: Endpoint,
    readonly transport: Transport,
    readonly port: number,
    private readonly onOver: () => void,
  ) {
    // With no read-ahead, each read reaches the owner as it was made.
    super({ objectMode: transport !== 'rfcomm', allowHalfOpen: false, readableHighWaterMark: 0 });
    this.address = remote.address;
    this.on('error', ignore);
    this.once('finish', () => this.destroy());
  }

  /** Ends the connection as a lost link does, with an error for each end. */
  lose(causeFor: (end: SimulatedChannel) => BluetoothError): void {
    if (!this.peer) return;
    for (const end of [this, this.peer]) end.loss = causeFor(end);
    this.disconnect();
  }

  /** Ends the connection as though each end's peer had hung up. */
  disconnect(): void {
    if (!this.peer) return;
    for (const end of [this, this.peer]) {
      end.peer = undefined;
      end.schedule();
    }
    this.onOver();
  }

  override _write(chunk: unknown, _encoding: BufferEncoding, callback: Callback): void {
    if (!Buffer.isBuffer(chunk)) {
      callback(invalid('An L2CAP packet must be a Buffer'));
    } else if (this.mtu && chunk.length > this.mtu.transmit) {
      const limit = `the ${this.mtu.transmit} that ${this.address} takes`;
      callback(new BluetoothError('EMSGSIZE', `A packet of ${chunk.length} bytes is over ${limit}: send smaller ones`));
    } else {
      this.writing = { rest: chunk, callback };
      this.fillOutbox();
      this.schedule();
    }
  }

  override _final(callback: Callback): void {
    this.ending = callback;
    this.schedule();
  }

  override _read(): void {
    this.wanted = true;
    this.schedule();
  }

  override read(size?: number): unknown {
    const chunk: unknown = super.read(size);
    if (!this.peer && this.inbox.empty) {
      // A reader that waits for more bytes than ever came would otherwise wait for good.
      if (this.loss && size && chunk === null) this.destroy(this.loss);
      else if (chunk !== null) this.schedule();
    }
    return chunk;
  }

  override _destroy(error: Error | null, callback: Callback): void {
    this.disconnect();
    this.outbox.clear();
    this.inbox.clear();
    const waiting = this.writing?.callback ?? this.ending;
    this.writing = this.ending = undefined;
    waiting?.(error ?? new BluetoothError('ECANCELED', `The connection to ${this.address} was closed during a write`));
    callback(error);
  }

  private schedule(): void {
    if (this.scheduled || this.destroyed) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.transmit();
      this.fillOutbox();
      this.deliver();
      this.finish();
      this.windUp();
    });
  }

  private fillOutbox(): void {
    const { writing, outbox } = this;
    if (!writing || !this.peer || outbox.room === 0) return;
    const count = this.mtu ? writing.rest.length : outbox.room;
    // A copy, since the writer may reuse its buffer once called back.
    if (this.mtu || writing.rest.length) outbox.add(Buffer.from(writing.rest.subarray(0, count)));
    writing.rest = writing.rest.subarray(count);
    this.schedule();
    if (writing.rest.length) return;
    this.writing = undefined;
    writing.callback();
  }

  private transmit(): void {
    const { peer, outbox } = this;
    while (peer && peer.inbox.room > 0 && !outbox.empty) {
      const entry = this.mtu ? outbox.takePacket() : outbox.takeBytes(peer.inbox.room);
      if (entry) peer.inbox.add(entry);
      peer.schedule();
    }
  }

  private deliver(): void {
    while (this.wanted && !this.inbox.empty) {
      this.wanted = false;
      this.peer?.schedule();
      this.push(this.mtu ? this.inbox.takePacket() : this.inbox.takeBytes(this.local.readSize ?? Infinity));
    }
  }

  private finish(): void {
    const { ending } = this;
    if (!ending || (this.peer && !this.outbox.empty)) return;
    this.ending = undefined;
    // After the peer's hang-up Node ends the stream by itself, and that is no failure.
    ending(this.outbox.empty || this.readableEnded ? null : (this.loss ?? this.hungUp()));
  }

  /** Reports the end of the connection, once all that arrived has been read. */
  private windUp(): void {
    if (this.destroyed || this.peer || !this.inbox.empty) return;
    if (!this.loss && !this.exhausted) {
      this.exhausted = true;
      this.push(null);
      this.schedule();
    } else if (this.readableLength === 0 && (this.loss || this.writing)) {
      this.destroy(this.loss ?? this.hungUp());
    }
  }

  private hungUp(): BluetoothError {
    return new BluetoothError('ECONNRESET', `${this.address} hung up before all was sent: connect again`);
  }
}
