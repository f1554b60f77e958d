// One connection, in the process that holds noble.
import { ignore, Mutex, throwIfAborted, withTimeout } from '../../../core/async';
import { BluetoothError, hasCode } from '../../../core/errors';
import { newLifetime } from '../../../core/lifetime';
import { NEVER } from '../../../core/never';
import { AttClient } from './att-client';
import { systemClient, type Client, type OnValue } from './client';
import { isHci } from './hci';
import type { Connected, Limits } from './messages';
import { toNobleId, type Bindings } from './noble';
import type { Radio } from './radio';

const DRAIN_MS = 2000;

export class Link {
  private readonly life = newLifetime();
  /** Aborts with the cause. */
  readonly ended = this.life.signal;
  private readonly turns = new Mutex();
  private readonly id: string;
  private client: Client | undefined;
  private connected = false;
  private calling: Promise<void> = Promise.resolve();
  private closing: Promise<void> | undefined;

  constructor(
    readonly address: string,
    private readonly bindings: Bindings,
    private readonly radio: Radio,
    private readonly limits: Limits,
  ) {
    this.id = toNobleId(address);
  }

  /** `after` is the end of an earlier link to the device. */
  async open(after: Promise<unknown>, onValue: OnValue): Promise<Connected> {
    const { bindings, id } = this;
    this.calling = this.call(after);
    await this.calling;
    throwIfAborted(this.ended);
    this.client = isHci(bindings) ? new AttClient(bindings, id, onValue) : systemClient(bindings, id, onValue);
    return this.run((client, signal) => client.discover(signal));
  }

  /** After a request that goes unanswered, the link can carry no other. */
  run<T>(work: (client: Client, signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.turns.run(this.ended, async () => {
      const { client } = this;
      if (!client) throw new BluetoothError('ECONNRESET', `${this.address} is not connected`);
      try {
        const message = `${this.address} did not answer a request`;
        return await withTimeout(this.limits.answerMs, message, this.ended, (signal) => work(client, signal));
      } catch (error) {
        if (hasCode(error, 'ETIMEDOUT')) void this.close(error);
        throw error;
      }
    });
  }

  close(cause = new BluetoothError('ECONNRESET', `The connection to ${this.address} was closed`)): Promise<void> {
    this.closing ??= this.shut();
    this.life.abort(cause);
    return this.closing;
  }

  private async call(after: Promise<unknown>): Promise<void> {
    await after;
    const found = await this.radio.find(this.address, this.ended);
    await this.radio.call(this.address, found, this.ended);
    this.connected = true;
    this.bindings.on('disconnect', this.onDisconnect);
  }

  private readonly onDisconnect = (id: string) => {
    if (id !== this.id) return;
    this.connected = false;
    void this.close(new BluetoothError('ECONNRESET', `The connection to ${this.address} was lost`));
  };

  private async shut(): Promise<void> {
    await this.calling.catch(ignore);
    const { client } = this;
    client?.dispose();
    if (client && this.connected) {
      await withTimeout(DRAIN_MS, 'Not sent', NEVER, (signal) => client.drain(signal)).catch(ignore);
    }
    if (this.connected) await this.radio.hangUp(this.id);
    this.bindings.off('disconnect', this.onDisconnect);
  }
}
