// The process that holds one RFCOMM connection. The library's links would share a write queue and a thread pool.
import { setTimeout as delay } from 'node:timers/promises';
import { BluetoothError, messageOf } from '../../core/errors';
import { serve } from './child-main';
import { type Binding, nativeAddress, newSerialPort } from './library';
import { librarySender, type Sender, socketSender } from './senders';

const LONGEST_PAUSE_MS = 50;
/** The most that one answer to `read` carries. */
const READ_AHEAD = 32 * 1024;

class Link {
  private readonly sender: Sender;
  private arrived: Buffer[] = [];
  private held = 0;
  private reading = false;
  private closed = false;
  /** Null when the peer has hung up. */
  private ending: BluetoothError | null | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly binding: Binding,
    private readonly address: string,
  ) {
    this.sender =
      socketSender() ?? librarySender(binding, nativeAddress(address), () => this.close(), process.platform);
  }

  /** What has arrived, or null at the end. */
  async read(): Promise<Buffer | null> {
    this.fetch();
    if (this.held === 0 && this.ending === undefined) await new Promise<void>((resolve) => (this.wake = resolve));
    if (this.held === 0) {
      if (this.ending) throw this.ending;
      return null;
    }
    const bytes = Buffer.concat(this.arrived);
    [this.arrived, this.held] = [[], 0];
    this.fetch();
    return bytes;
  }

  async write(bytes: Buffer): Promise<void> {
    for (let rest = bytes; rest.length > 0;) rest = rest.subarray(await this.persist(() => this.sender.offer(rest)));
  }

  async drain(): Promise<void> {
    // A link that ends also empties the buffer, and only a read tells that apart from sending it.
    this.fetch();
    await this.persist(() => this.sender.drained());
  }

  close(): void {
    if (!this.closed) this.binding.close(nativeAddress(this.address));
    this.closed = true;
  }

  private fetch(): void {
    if (this.reading || this.ending !== undefined || this.held >= READ_AHEAD) return;
    this.reading = true;
    this.binding.read((error, bytes) => {
      this.reading = false;
      if (bytes?.length) {
        this.arrived.push(bytes);
        this.held += bytes.length;
      } else {
        this.ending = error ? this.lost() : null;
      }
      this.wake?.();
      this.fetch();
    });
  }

  /** Nothing announces room in the socket's buffer, so this asks again and again. */
  private async persist<T>(attempt: () => T | Promise<T>): Promise<T> {
    for (let pause = 1; ; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      if (this.ending !== undefined || this.closed) throw this.lost();
      try {
        const result = await attempt();
        if (result) return result;
      } catch (error) {
        throw this.lost(` (${messageOf(error)})`);
      }
      await delay(pause);
    }
  }

  private lost(detail = ''): BluetoothError {
    return new BluetoothError('ECONNRESET', `${this.address} hung up, or the link to it was lost${detail}`);
  }
}

let link: Link | undefined;

function connect(address: string, channel: number): Promise<void> {
  const port = newSerialPort();
  return new Promise((resolve, reject) => {
    const connected = () => {
      // Left with the library's wrapper, the connection would be read without pause.
      link = port.connection && new Link(port.connection, address);
      port.connection = undefined;
      resolve();
    };
    const remedy = 'check that it is on, in range and paired if it asks for that, and that it serves that channel';
    port.connect(nativeAddress(address), channel, connected, () =>
      reject(new BluetoothError('EHOSTDOWN', `${address} did not take a call on channel ${channel}: ${remedy}`)),
    );
  });
}

function open(): Link {
  if (!link) throw new BluetoothError('EPROTO', 'bluetooth-serial-port gave no connection');
  return link;
}

serve(
  { connect, read: () => open().read(), write: (bytes: Buffer) => open().write(bytes), drain: () => open().drain() },
  () => link?.close(),
);
