import type {
  Adapter,
  AdapterInfo,
  AdapterSettings,
  Channel,
  ConnectOptions,
  InstalledAdapter,
  ListenOptions,
  Listener,
  BondState,
} from '../../core/adapter';
import type { Handle } from '../../core/handle';
import type { Security } from '../../core/security';
import { abortable, waitBriefly, ignore, throwIfAborted, withSignals } from '../../core/async';
import { BluetoothError, toBluetoothError } from '../../core/errors';
import { newLifetime } from '../../core/lifetime';
import type { ServiceRecord } from '../../core/record';
import { queryServices } from '../../sdp/client';
import { listenAndAdvertise } from './le/advertise';
import { noteClosing } from './kernel/rfcomm-teardown';
import { connect, secure } from './kernel/connect';
import type { Context, Owner } from './daemon/context';
import { Daemon } from './daemon/daemon';
import { bluezDevices } from './devices';
import { diagnoseAdapter, diagnoseDaemon, diagnoseKernel, findAdapter } from './daemon/diagnosis';
import { identify } from './daemon/identity';
import { keepWhileOpen } from './daemon/keep-device';
import { connectLe } from './le/channel';
import { holdLeLink } from './le/link';
import { bluezGatt } from './le/gatt';
import { bluezPeripheral } from './le/peripheral';
import { kernelFacts, radioSwitches } from './host';
import { listen } from './kernel/listen';
import { bluezPairing } from './pairing';
import { publish } from './classic/publish';
import { bluezScanner } from './daemon/scanner';
import { holdSettings, resumeSettings } from './daemon/settings';
import { bondState } from './daemon/bond-state';

export class BluezAdapter implements Adapter, Owner {
  readonly backend = 'bluez';
  readonly devices = bluezDevices(this);
  readonly scanner = bluezScanner(this);
  readonly pairing = bluezPairing(this);
  readonly gatt = bluezGatt(this);
  readonly peripheral = bluezPeripheral(this);

  private readonly daemon: Daemon;
  private readonly lifetime = newLifetime();
  private readonly downListeners = new Set<(cause: BluetoothError) => void>();
  /** The adapters that this handle has seen up, by address. There can be several, as the default may change. */
  private readonly up = new Map<string, Promise<void>>();
  private readonly channels = new Set<Channel>();
  private readonly handles = new Set<Handle>();
  private lingering: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;

  constructor(private readonly device: string | undefined) {
    this.daemon = Daemon.acquire(this.onChange);
  }

  ready(signal: AbortSignal): Promise<AdapterInfo> {
    return this.use(signal, ({ adapter: { id, address, name, discoverable } }) => ({
      id,
      address,
      name,
      discoverable,
    }));
  }

  async installed(signal: AbortSignal): Promise<InstalledAdapter[]> {
    const failure = diagnoseKernel(kernelFacts());
    if (failure) throw failure;
    const { tree } = await this.daemon.reach(signal);
    if (tree.adapters.length === 0) throw diagnoseAdapter([], undefined, radioSwitches());
    return tree.adapters.map(({ id, address, name, powered }) => ({ id, address, name, powered }));
  }

  onDown(listener: (cause: BluetoothError) => void): () => void {
    const entry = (cause: BluetoothError) => listener(cause);
    this.downListeners.add(entry);
    // Only an adapter that has been seen can be seen to go.
    if (this.up.size === 0) this.ready(this.lifetime.signal).catch(ignore);
    return () => this.downListeners.delete(entry);
  }

  configure(settings: AdapterSettings, signal: AbortSignal): Promise<Handle> {
    return this.use(signal, (now) => this.own(holdSettings(this.daemon, now.adapter, settings), now.signal));
  }

  connect(options: ConnectOptions, signal: AbortSignal): Promise<Channel> {
    return this.use(signal, async (now) => {
      const { address } = identify(now, options.address);
      const channel = this.track(
        await (options.transport === 'le'
          ? connectLe(this, now, options)
          : connect(now.adapter, { ...options, address }, now.signal)),
      );
      if (options.transport !== 'le') keepWhileOpen(now, channel);
      if (now.signal.aborted) channel.destroy();
      throwIfAborted(now.signal);
      return channel;
    });
  }

  listen(options: ListenOptions, onChannel: (channel: Channel) => void, signal: AbortSignal): Promise<Listener> {
    return this.use(signal, async (now) => {
      const accept = (channel: Channel) => {
        if (options.transport === 'le') {
          // The caller may have come in over a link that this side made.
          const link = holdLeLink(now, channel.address, false);
          channel.once('close', () => void this.linger(link.close()));
        } else keepWhileOpen(now, channel);
        onChannel(this.track(channel));
      };
      const opening =
        options.transport === 'le'
          ? listenAndAdvertise(now, options, accept)
          : Promise.resolve(listen(now.adapter, options, accept));
      const handle = await this.own(opening, now.signal);
      return { port: (await opening).port, ...handle };
    });
  }

  publish(record: ServiceRecord, signal: AbortSignal): Promise<Handle> {
    return this.use(signal, (now) => this.own(publish(now.session, record), now.signal));
  }

  services(address: string, uuid: string, signal: AbortSignal): Promise<ServiceRecord[]> {
    return this.use(signal, (now) => queryServices(this, address, uuid, now.signal));
  }

  bondState(address: string, signal: AbortSignal): Promise<BondState> {
    return this.use(signal, (now) => bondState(now, address));
  }

  secure(address: string, security: Security, signal: AbortSignal): Promise<void> {
    return this.use(signal, (now) => secure(now.adapter, identify(now, address).address, security, now.signal));
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.downListeners.clear();
    this.lifetime.abort(new BluetoothError('ECANCELED', 'The Bluetooth adapter was closed'));
    // A channel lets go of its link as it closes.
    await Promise.all(
      [...this.channels].map((channel) => new Promise((closed) => channel.destroy().once('close', closed))),
    );
    await Promise.all([...[...this.handles].map((handle) => handle.close()), ...this.up.values()]);
    void this.lingering.then(() => this.daemon.release(this.onChange));
  }

  /** When all is well, finding the adapter takes no system call. */
  use<T>(caller: AbortSignal, work: (now: Context) => T | Promise<T>): Promise<T> {
    return withSignals([caller, this.lifetime.signal], async (signal) => {
      throwIfAborted(signal);
      const failure = diagnoseKernel(kernelFacts());
      if (failure) throw failure;
      const { tree } = await this.daemon.reach(signal);
      const resumed = this.up.get(findAdapter(tree.adapters, this.device)?.address ?? '') ?? this.noteUp();
      if (resumed) await abortable(resumed, signal);
      const session = await this.daemon.reach(signal);
      throwIfAborted(signal);
      const adapter = findAdapter(session.tree.adapters, this.device);
      if (!adapter?.powered) throw diagnoseAdapter(session.tree.adapters, this.device, radioSwitches());
      return work({ session, adapter, signal });
    }).catch((error: unknown) => {
      throw toBluetoothError(error);
    });
  }

  private track(channel: Channel): Channel {
    this.channels.add(channel);
    return channel.once('close', () => {
      this.channels.delete(channel);
      if (!channel.mtu) noteClosing(channel.address);
    });
  }

  async own(opening: Promise<Handle>, signal: AbortSignal): Promise<Handle> {
    let closing: Promise<void> | undefined;
    const handle: Handle = {
      close: () =>
        (closing ??= opening.then((opened) => opened.close(), ignore).finally(() => this.handles.delete(handle))),
    };
    this.handles.add(handle);
    try {
      await abortable(opening, signal);
      return handle;
    } catch (error) {
      void handle.close();
      throw error;
    }
  }

  linger(closing: Promise<void>): Promise<void> {
    this.lingering = Promise.allSettled([this.lingering, closing]).then(ignore);
    return waitBriefly(closing);
  }

  /** Settles when settings left from before the adapter came up have been seen to. */
  private noteUp(): Promise<void> | undefined {
    const adapter = findAdapter(this.daemon.session?.tree.adapters ?? [], this.device);
    if (!adapter?.powered || this.closing) return undefined;
    if (!this.up.has(adapter.address)) this.up.set(adapter.address, resumeSettings(this.daemon, adapter));
    return this.up.get(adapter.address);
  }

  private readonly onChange = (): void => {
    const { facts } = this.daemon;
    for (const address of this.up.keys()) {
      if (facts.state === 'running' && findAdapter(facts.adapters, address)?.powered) continue;
      this.up.delete(address);
      const cause =
        facts.state === 'running' ? diagnoseAdapter(facts.adapters, address, radioSwitches()) : diagnoseDaemon(facts);
      // Each in a promise of its own, so that one that throws stops neither the others nor the bus.
      for (const listener of this.downListeners) {
        Promise.resolve()
          .then(() => this.downListeners.has(listener) && listener(cause))
          .catch(ignore);
      }
    }
    void this.noteUp();
  };
}
