// Makes a byte stream of GATT writes one way and notifications the other, for either end of a BLE UART.
import { Duplex } from 'node:stream';
import type { Channel } from '../core/adapter';
import { ignore, onAbort } from '../core/async';
import { BluetoothError, toBluetoothError } from '../core/errors';
import { newLifetime } from '../core/lifetime';

/** The peer cannot be held back, so a reader that falls this far behind loses the connection. */
const MAX_UNREAD_BYTES = 1024 * 1024;

type Callback = (error?: Error | null) => void;

/** The GATT connection beneath the stream. */
export interface UartPort {
  readonly address: string;
  readonly closed: AbortSignal;
  /** Sends as much of the start of `bytes` as one packet holds, and gives how much that was. */
  send(bytes: Buffer, signal: AbortSignal): Promise<number>;
  /** Waits until what was sent has left. */
  drain(signal: AbortSignal): Promise<void>;
  close(): Promise<void>;
}

export class UartChannel extends Duplex implements Channel {
  readonly address: string;
  readonly port = 0;
  private readonly life = newLifetime();
  private readonly forget: () => void;
  private loss?: BluetoothError;

  constructor(private readonly uart: UartPort) {
    super({ allowHalfOpen: false });
    this.address = uart.address;
    this.on('error', ignore);
    this.once('finish', () => this.destroy());
    this.forget = onAbort(uart.closed, (cause) => {
      this.loss = cause;
      process.nextTick(() => this.endIfLost());
    });
  }

  receive(value: Buffer): void {
    if (this.readableLength + value.length > MAX_UNREAD_BYTES) {
      this.destroy(new BluetoothError('ENOBUFS', `${this.address} sends faster than its data is read`));
    } else if (value.length > 0) this.push(Buffer.from(value));
  }

  override read(size?: number): unknown {
    const chunk: unknown = super.read(size);
    if (this.loss && chunk === null) this.endIfLost();
    return chunk;
  }

  override _read(): void {
    // The peer sends when it likes.
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, callback: Callback): void {
    this.send(chunk).then(
      () => callback(),
      (error: unknown) => callback(toBluetoothError(error)),
    );
  }

  override _final(callback: Callback): void {
    this.uart.drain(this.life.signal).then(() => callback(), callback);
  }

  override _destroy(error: Error | null, callback: Callback): void {
    this.forget();
    this.life.abort(error ?? new BluetoothError('ECANCELED', `The connection to ${this.address} was closed`));
    void this.uart.close().then(() => callback(error));
  }

  private endIfLost(): void {
    if (this.readableLength === 0) this.destroy(this.loss);
  }

  private async send(bytes: Buffer): Promise<void> {
    for (let sent = 0; sent < bytes.length;) sent += await this.uart.send(bytes.subarray(sent), this.life.signal);
  }
}
