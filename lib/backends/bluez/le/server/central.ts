// One connection of a central to a server, admitted or not.
import { ignore } from '../../../../core/async';
import { BluetoothError } from '../../../../core/errors';
import { newLifetime } from '../../../../core/lifetime';
import type { Central, LocalCharacteristic } from '../../../../core/peripheral';
import { CHARACTERISTIC, DEVICE, type Properties } from '../../daemon/tree';
import type { RadioLink } from '../../kernel/hci';
import { LEAST_MTU } from '../link';
import type { Place } from './application';

/**
 * To a central that takes several notifications in one packet, bluetoothd sends each with its length, and silently cuts
 * the value to make room for that. It does not tell which centrals do.
 */
const LENGTH_BYTES = 2;
const RENAME_MS = 1000;

export class ConnectedCentral implements Central {
  /** With `revoked` it was refused or told to go, and may still be linked. */
  authorization: 'pending' | 'granted' | 'revoked' = 'pending';
  /** Its link has ended. What it sent before may still be on its way to us. */
  left = false;
  encrypted = false;
  mtu = LEAST_MTU - LENGTH_BYTES;
  /**
   * It has written a Client Characteristic Configuration Descriptor, so bluetoothd may hold a subscription for it,
   * whatever we heard since.
   */
  cccdWritten = false;
  readonly subscriptions = new Set<LocalCharacteristic>();
  /** The values of which it may be in a long read. */
  readonly reading = new Map<LocalCharacteristic, Buffer>();
  /** Settles when it is admitted or refused, and its requests so far are dealt with. */
  turn: Promise<unknown> = Promise.resolve();
  queued = 0;

  private readonly lifetime = newLifetime();
  readonly closed = this.lifetime.signal;
  private readonly metAt = performance.now();
  private disconnecting: Promise<void> | undefined;

  constructor(
    private readonly place: Place,
    readonly path: string,
    private lastAddress: string,
    private link: RadioLink | undefined,
  ) {}

  get device(): Properties | undefined {
    return this.place.session.tree.get(this.path, DEVICE);
  }

  get address(): string {
    const shown = this.device?.Address;
    return typeof shown === 'string' ? (this.lastAddress = shown) : this.lastAddress;
  }

  /** It spoke just as its link was renamed. */
  get awaitsLink(): boolean {
    return !this.link && this.device?.Connected === true && performance.now() - this.metAt < RENAME_MS;
  }

  /** Pairing gives a link its lasting address in the kernel a moment before bluetoothd shows it. */
  isOn(link: RadioLink): boolean {
    const { handle, address } = link;
    if (this.awaitsLink && link.lowEnergy && address === this.address) this.link = link;
    if (this.left || handle !== this.link?.handle) return false;
    const renamed = this.device?.AddressType === 'random' && this.device.Bonded !== true;
    return address === this.address || address === this.link.address || renamed;
  }

  noteMtu(mtu: unknown): void {
    if (typeof mtu === 'number') this.mtu = Math.max(this.mtu, mtu - LENGTH_BYTES);
  }

  /** It may have raised the MTU since its last request. bluetoothd shows that only on the central's own services. */
  async refreshMtu(): Promise<void> {
    const { session } = this.place;
    const [any] = session.tree.pathsBelow(this.path, CHARACTERISTIC);
    if (any) this.noteMtu((await session.refresh(any, CHARACTERISTIC).catch(ignore))?.MTU);
  }

  /** bluetoothd takes 2 s over it, and ends a Classic link to the device too. */
  disconnect(): Promise<void> {
    if (this.left) return Promise.resolve();
    this.authorization = 'revoked';
    const message = { path: this.path, interface: DEVICE, member: 'Disconnect' };
    this.disconnecting ??= this.place.session
      .call<undefined>(`disconnect ${this.address}`, message)
      .catch(ignore)
      .finally(() => (this.disconnecting = undefined));
    this.end(new BluetoothError('ECONNRESET', `${this.address} was disconnected`));
    return this.disconnecting;
  }

  end(cause: BluetoothError): void {
    this.lifetime.abort(cause);
  }
}
