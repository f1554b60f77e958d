import { readdir } from 'node:fs/promises';
import type { Adapter, AdapterInfo, Channel, ConnectOptions, BondState } from '../../core/adapter';
import type { Handle } from '../../core/handle';
import type { Security } from '../../core/security';
import { waitBriefly, ignore, reasonOf, throwIfAborted, withSignals } from '../../core/async';
import type { DeviceFacts, Devices, Scanner, ScanTransport, Sighting } from '../../core/devices';
import { BluetoothError } from '../../core/errors';
import type { Gatt } from '../../core/gatt';
import { newLifetime } from '../../core/lifetime';
import type { Pairing } from '../../core/pairing';
import type { PeripheralRole } from '../../core/peripheral';
import type { ServiceRecord } from '../../core/record';
import { UUID } from '../../core/uuid';
import { buildRecord } from '../../sdp/record';
import { portableBle } from './ble';
import { dialRfcomm } from './channel';
import { inquire, type Paired, pairedDevices, serialChannel } from './queries';
import { refusing, unsupported } from './unsupported';

/** How long the list of paired devices is kept, since making it can take seconds. */
const PAIRED_MS = 30_000;
const IN_SETTINGS = "do it in the system's Bluetooth settings";

export class PortableAdapter implements Adapter {
  readonly backend = 'portable';
  readonly gatt: Gatt;
  readonly scanner: Scanner = { start: (transport, onSighting, signal) => this.scan(transport, onSighting, signal) };
  readonly pairing: Pairing = {
    pair: refusing('pair', `${IN_SETTINGS} and leave the PIN empty`),
    unpair: refusing('unpair', IN_SETTINGS),
    takeOver: refusing('answer pairing requests', 'leave pairing to the system'),
  };
  readonly devices: Devices = {
    identify: (address) => Promise.resolve({ address, transports: [] }),
    known: (signal) => this.known(signal),
    facts: async (address, signal) => (await this.known(signal)).find((facts) => facts.address === address),
    askName: refusing('ask a device for its name', 'scan for it'),
    // The library does not tell, so a link never counts as secure.
    linkSecurity: (address) =>
      Promise.resolve(this.linked(address) ? { authenticated: false, encrypted: false } : undefined),
    setTrusted: refusing('trust or untrust a device'),
    disconnect: refusing('end all connections to a device', 'disconnect each link'),
  };
  readonly peripheral: PeripheralRole = {
    serve: refusing('offer characteristics'),
    advertise: refusing('advertise'),
  };
  readonly configure = refusing("change the adapter's name or visibility", IN_SETTINGS);
  readonly listen = refusing('take incoming connections');
  readonly publish = refusing('publish a service');

  private readonly ble: ReturnType<typeof portableBle>;
  private readonly life = newLifetime();
  private readonly channels = new Set<Channel>();
  private readonly scans = new Set<Handle>();
  private readonly work = new Set<Promise<unknown>>();
  private list: { readonly at: number; readonly devices: Paired[] } | undefined;

  constructor(
    private readonly device: string | undefined,
    private readonly platform: string = process.platform,
  ) {
    this.ble = portableBle(device);
    this.gatt = this.ble.gatt;
  }

  /** Neither library describes the adapter, and only Linux shows whether there is one. */
  ready(signal: AbortSignal): Promise<AdapterInfo> {
    return this.use(signal, async () => {
      await this.adapters();
      return { id: this.device ?? 'default', address: '', name: '', discoverable: false };
    });
  }

  /** There is no listener, record or setting to make anew, and scans restart by themselves. */
  onDown(): () => void {
    return ignore;
  }

  connect(options: ConnectOptions, signal: AbortSignal): Promise<Channel> {
    return this.use(signal, async (either) => {
      if (options.transport !== 'rfcomm') throw unsupported('open L2CAP channels');
      await this.secure(options.address, options.security, either);
      if (options.master) throw unsupported('ask to be the central of a link', 'switch master off');
      await this.checkClassic();
      const channel = await dialRfcomm(options.address, options.port, either);
      this.channels.add(channel.once('close', () => this.channels.delete(channel)));
      return channel;
    });
  }

  services(address: string, uuid: string, signal: AbortSignal): Promise<ServiceRecord[]> {
    return this.use(signal, async (either) => {
      if (uuid === UUID.rfcomm && this.platform !== 'linux') {
        const device = (await this.paired(either)).find((paired) => paired.address === address);
        if (device) return device.services.map((service) => buildRecord({ classes: [], ...service }));
      }
      if (uuid !== UUID.serialPort) throw unsupported('look up any service but the channel of a plain serial port');
      await this.checkClassic();
      const channel = await serialChannel(address, either);
      if (channel !== undefined) return [buildRecord({ classes: [uuid], channel })];
      const remedy = 'check that it is on and in range, or give its channel';
      throw new BluetoothError('EHOSTDOWN', `${address} did not answer, or lists no serial service: ${remedy}`);
    });
  }

  async bondState(address: string, signal: AbortSignal): Promise<BondState> {
    const facts = await this.devices.facts(address, signal);
    return { bonded: facts !== undefined, trusted: false, ...(facts?.name !== undefined && { name: facts.name }) };
  }

  secure(_address: string, security: Security, signal: AbortSignal): Promise<void> {
    if (signal.aborted) return Promise.reject(reasonOf(signal));
    if (security === 'none') return Promise.resolve();
    return Promise.reject(unsupported(`guarantee security "${security}"`, 'set “Security” to “None”'));
  }

  close(): Promise<void> {
    this.life.abort(new BluetoothError('ECANCELED', 'The adapter was closed'));
    return waitBriefly(this.closeAll());
  }

  private async closeAll(): Promise<void> {
    await Promise.allSettled(this.work);
    await Promise.all([
      ...[...this.channels].map((channel) => new Promise((resolve) => channel.destroy().once('close', resolve))),
      ...[...this.scans].map((scan) => scan.close()),
    ]);
    await this.ble.close();
  }

  /** Runs work that `close` calls off. */
  private use<T>(signal: AbortSignal, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const result = withSignals([signal, this.life.signal], (either) => (throwIfAborted(either), work(either)));
    this.work.add(result);
    return result.finally(() => this.work.delete(result));
  }

  private linked(address: string): boolean {
    return [...this.channels].some((channel) => channel.address === address);
  }

  /** Empty where the system does not tell. */
  private async adapters(): Promise<string[]> {
    if (this.platform !== 'linux') return [];
    const ids = (await readdir('/sys/class/bluetooth').catch(() => [])).filter((name) => /^hci\d+$/.test(name));
    if (ids.length > 0) return ids;
    throw new BluetoothError('ENOADAPTER', 'This machine has no Bluetooth adapter: plug one in, or use the simulator');
  }

  /** The library leaves the choice of adapter to the system. */
  private async checkClassic(): Promise<void> {
    const ids = await this.adapters();
    if (this.device === undefined || ids.join() === this.device) return;
    throw unsupported('choose the adapter for Classic Bluetooth', "leave the adapter's device empty");
  }

  private async paired(signal: AbortSignal): Promise<Paired[]> {
    if (this.platform === 'linux') throw unsupported('tell which devices are paired on Linux');
    if (!this.list || performance.now() - this.list.at > PAIRED_MS) {
      this.list = { devices: await pairedDevices(signal), at: performance.now() };
    }
    return this.list.devices;
  }

  private known(signal: AbortSignal): Promise<DeviceFacts[]> {
    return this.use(signal, async (either) =>
      (await this.paired(either)).map(({ address, name }) => ({
        ...{ address, ...(name !== undefined && { name }) },
        ...{ uuids: [], paired: true, trusted: false, connected: this.linked(address) },
      })),
    );
  }

  /** `auto` is whichever of the two can start, since each has its own optional library. */
  private scan(transport: ScanTransport, onSighting: (sighting: Sighting) => void, signal: AbortSignal) {
    return this.use(signal, async (either): Promise<Handle> => {
      const outcomes = await Promise.allSettled([
        ...(transport === 'le' ? [] : [this.checkClassic().then(() => inquire(onSighting, either))]),
        ...(transport === 'classic' ? [] : [this.ble.scan(onSighting, either)]),
      ]);
      const started = outcomes.flatMap((outcome) => (outcome.status === 'fulfilled' ? outcome.value : []));
      const scan = {
        close: async () => {
          await Promise.all(started.map((handle) => handle.close()));
          this.scans.delete(scan);
        },
      };
      if (either.aborted) await scan.close();
      throwIfAborted(either);
      if (started.length === 0) throw (outcomes[0] as PromiseRejectedResult).reason;
      this.scans.add(scan);
      return scan;
    });
  }
}
