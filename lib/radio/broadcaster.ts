// Keeps the latest of a series of advertisements on the air.
import type { Adapter } from '../core/adapter';
import { Mutex, sleep } from '../core/async';
import { BluetoothError } from '../core/errors';
import type { Handle } from '../core/handle';
import { newLifetime } from '../core/lifetime';
import type { Advertisement, Advertiser } from '../core/peripheral';
import { Attempts } from './attempts';
import { keepUp } from './keep-up';

const MAX_WAITING_BROADCASTS = 100;

export interface BroadcastEvents {
  advertising(): void;
  failed(error: BluetoothError): void;
}

export class Broadcaster implements Handle {
  private readonly life = newLifetime();
  private readonly turns = new Mutex();
  private readonly attempts = new Attempts();
  private kept?: Handle;
  private advertiser?: Advertiser | undefined;
  /** What is sent after the adapter has been away. */
  private latest!: Advertisement;
  private heldUntil = 0;

  constructor(
    private readonly adapter: Adapter,
    private readonly events: BroadcastEvents,
  ) {}

  /** Resolves when it is on the air, where it stays for at least `holdMs`. One that fails is sent when that can be. */
  async send(advertisement: Advertisement, holdMs = 0): Promise<void> {
    if (this.turns.size >= MAX_WAITING_BROADCASTS) {
      throw new BluetoothError('ENOBUFS', `Not broadcast: ${MAX_WAITING_BROADCASTS} values are waiting already`);
    }
    const { signal } = this.life;
    await this.turns.run(signal, async () => {
      const held = this.heldUntil - performance.now();
      if (held > 0) await sleep(held, signal);
      this.latest = advertisement;
      this.kept ??= this.keep();
      if (this.advertiser) await this.advertiser.update(advertisement, signal);
      else if (this.attempts.failure) throw this.attempts.failure;
      else await this.attempts.next();
      this.heldUntil = performance.now() + holdMs;
    });
  }

  async close(): Promise<void> {
    const cause = new BluetoothError('ECANCELED', 'The broadcast was ended');
    this.life.abort(cause);
    this.attempts.settle(cause);
    await this.kept?.close();
  }

  private keep(): Handle {
    return keepUp(
      this.adapter,
      async (own, signal) => {
        let sent = this.latest;
        const advertiser = own(await this.adapter.peripheral.advertise(sent, signal));
        while (sent !== this.latest) await advertiser.update((sent = this.latest), signal);
        this.advertiser = advertiser;
        this.attempts.succeeded();
        this.events.advertising();
      },
      (error) => {
        this.advertiser = undefined;
        this.attempts.failed(error);
        this.events.failed(error);
      },
    );
  }
}
