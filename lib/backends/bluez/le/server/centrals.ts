// Who uses a server, and who else a notification could reach. bluetoothd grants a subscription before it tells us,
// keeps a bonded device's for whoever next has its address, and sends each notification to all of them.
import { abortable, ignore, Mutex, pollUntil } from '../../../../core/async';
import { BluetoothError, toBluetoothError } from '../../../../core/errors';
import type { LocalCharacteristic, ServerHandlers, ServerOptions } from '../../../../core/peripheral';
import { identify } from '../../daemon/identity';
import { DEVICE, type Watcher } from '../../daemon/tree';
import { type RadioLink, radioLinks } from '../../kernel/hci';
import { attError, catchUp, type Place, type Request } from './application';
import { ConnectedCentral } from './central';

/** From encryption to a stored key. bluetoothd gives up on a request after 5 s. */
const BOND_MS = 2000;
/** For a link with the address of an absent subscriber to prove that it has the key. */
const ENCRYPT_MS = 10_000;
const REVIEW_MS = 250;
const MAX_QUEUED = 1024;
const MAX_ABSENT = 256;

export class Centrals {
  private readonly connected = new Set<ConnectedCentral>();
  /** The addresses for which bluetoothd may have kept subscriptions, with those that we know of. */
  private readonly absent = new Map<string, ReadonlySet<LocalCharacteristic>>();
  private readonly departures = new Set<Promise<void>>();
  private readonly authorizing = new Mutex();
  private readonly timer = setInterval(() => this.tick(), REVIEW_MS).unref();
  private readonly unwatch: () => void;
  private over = false;

  /** `onLeft` is called after each departure. */
  constructor(
    private readonly place: Place,
    private readonly options: ServerOptions,
    private readonly handlers: ServerHandlers,
    private readonly onLeft: () => void,
  ) {
    this.unwatch = place.session.tree.watch(this.onChange);
  }

  /** Whether bluetoothd's subscriptions are better forgotten now. */
  get stale(): boolean {
    if (this.absent.size > MAX_ABSENT) return true;
    return this.options.audience !== 'anyone' && this.absent.size > 0 && this.unused;
  }

  get unused(): boolean {
    return [...this.connected].every(({ authorization }) => authorization === 'revoked');
  }

  /** The addresses that have made a Low Energy link and asked for nothing. None, if the kernel cannot be asked. */
  silentCallers(): string[] {
    try {
      const silent = (link: RadioLink) => link.lowEnergy && !link.outgoing && !this.centralOn(link);
      return this.review()
        .filter(silent)
        .map(({ address }) => address);
    } catch {
      return [];
    }
  }

  subscribers(characteristic?: LocalCharacteristic): ConnectedCentral[] {
    return [...this.connected].filter(
      ({ authorization, subscriptions }) =>
        authorization === 'granted' && (characteristic ? subscriptions.has(characteristic) : subscriptions.size > 0),
    );
  }

  /** Runs `work` in the central's order, once it is admitted. */
  async serve<T>(request: Request, work: (central: ConnectedCentral) => T): Promise<T> {
    const central = this.sender(request);
    return this.inTurn(central, () => work(central));
  }

  subscribe(characteristic: LocalCharacteristic, request: Request): void {
    try {
      const central = this.sender(request);
      central.cccdWritten = true;
      this.setSubscribed(central, characteristic, true);
    } catch (error) {
      // There is now a subscriber of whom we know nothing.
      if (!this.over) this.fail(toBluetoothError(error));
    }
  }

  unsubscribeAll(characteristic: LocalCharacteristic): void {
    this.tick();
    for (const central of this.connected) if (!central.left) this.setSubscribed(central, characteristic, false);
  }

  /** bluetoothd has forgotten every subscription. */
  forget(): void {
    this.absent.clear();
    for (const central of this.connected) central.cccdWritten = false;
    for (const characteristic of this.options.characteristics) this.unsubscribeAll(characteristic);
  }

  /** Whether a notification sent now reaches only those admitted. Whoever is in the way gets admitted or sent away. */
  isPrivate(): boolean {
    const links = this.review();
    const outsiders = links.filter((link) => this.couldHear(link));
    for (const link of outsiders) if (!this.centralOn(link)) this.approach(link);
    return outsiders.length === 0 && !this.over;
  }

  close(cause: BluetoothError): void {
    this.over = true;
    clearInterval(this.timer);
    this.unwatch();
    for (const central of this.connected) central.end(cause);
    this.connected.clear();
  }

  private fail(cause: BluetoothError): void {
    this.close(cause);
    this.handlers.failed(cause);
  }

  private isSecure({ encrypted }: Pick<RadioLink, 'encrypted'>): boolean {
    return encrypted || this.options.security === 'none';
  }

  /** A device has one ATT connection, whichever of its links that is on. */
  private centralOn(link: RadioLink): ConnectedCentral | undefined {
    return [...this.connected].find((one) => one.isOn(link) || (!one.left && one.address === link.address));
  }

  private couldHear(link: RadioLink): boolean {
    const central = this.centralOn(link);
    if (central?.authorization === 'granted') return false;
    const cccdWritten = [...this.connected].some(
      (one) => one.cccdWritten && (one === central || one.address === link.address),
    );
    if (cccdWritten || this.absent.has(link.address)) return true;
    if (this.options.audience === 'anyone' || !this.isSecure(link)) return false;
    // Classic links and those that we dialled have other work, and count only once they use the server.
    return central !== undefined || (link.lowEnergy && !link.outgoing);
  }

  /** Brings the centrals up to date with the kernel's links, and returns those. */
  private review(): RadioLink[] {
    const links = this.place.session.ended ? [] : radioLinks(this.place.adapter);
    for (const central of this.connected) {
      const link = links.find((one) => central.isOn(one));
      if (central.awaitsLink) continue;
      // A link does not lose its encryption, so that is another with the same handle.
      if (!link || (central.encrypted && !link.encrypted)) this.depart(central);
      else central.encrypted = link.encrypted;
    }
    return links;
  }

  private tick(): void {
    if (this.connected.size === 0 && this.absent.size === 0) return;
    try {
      for (const link of this.review()) {
        const central = this.centralOn(link);
        if (central?.authorization === 'revoked') void central.disconnect();
        // A subscriber that returns need not say a word.
        const returned = link.lowEnergy && this.isSecure(link) && this.absent.get(link.address)?.size;
        if (returned && !central) this.approach(link);
      }
    } catch {
      // The kernel could not be asked, as when files run out. Nothing is notified until it can.
    }
  }

  private readonly onChange: Watcher = (path, name, changed, all) => {
    if (name !== DEVICE) return;
    for (const central of this.connected) {
      if (central.path !== path || central.left) continue;
      if (!all || changed.Connected === false) this.depart(central);
      else if (changed.Bonded === false && this.options.audience !== 'anyone') this.refuse(central, 'it was unpaired');
    }
  };

  private sender(request: Request): ConnectedCentral {
    if (this.over) throw attError('NotAuthorized');
    const { device: path } = request;
    let central = [...this.connected].findLast((one) => one.path === path);
    if (central?.authorization !== 'granted' || central.left) {
      const links = this.review();
      const shown = this.place.session.tree.get(path, DEVICE)?.Address;
      const address = typeof shown === 'string' ? shown : path.slice(-17).replaceAll('_', ':');
      const link = links.find((one) => one.address === address && one.lowEnergy === (request.link !== 'BR/EDR'));
      if (!central || (central.left && link)) central = this.meet(path, link, address);
      // bluetoothd has checked that, even if the link is gone by now.
      if (!link && this.options.security !== 'none') central.encrypted = true;
    }
    central.noteMtu(request.mtu);
    return central;
  }

  /** Meets a device that has asked for nothing, once bluetoothd knows it by the address of its link. */
  private approach(link: RadioLink): void {
    const { path, properties } = identify(this.place, link.address);
    if (properties.Connected === true) this.meet(path, link);
  }

  private meet(path: string, link: RadioLink | undefined, address = link?.address ?? ''): ConnectedCentral {
    const central = new ConnectedCentral(this.place, path, address, link);
    central.encrypted = link?.encrypted === true;
    const before = [...this.departures];
    this.connected.add(central);
    central.turn = this.admit(central, before).catch((error: unknown) => {
      if (!central.closed.aborted) this.refuse(central, toBluetoothError(error, 'EACCES'));
    });
    return central;
  }

  private async admit(central: ConnectedCentral, departures: Promise<void>[]): Promise<void> {
    const { audience, security } = this.options;
    const { closed } = central;
    await abortable(Promise.all(departures), closed);
    await pollUntil(ENCRYPT_MS, closed, () => central.left || this.isSecure(central));
    if (!this.isSecure(central)) throw refusal(central, 'it did not encrypt its link. Pair it again');
    if (audience !== 'anyone' && security !== 'none') {
      await pollUntil(BOND_MS, closed, () => central.left || central.device?.Bonded === true);
    }
    const enter = async () => {
      const other = audience === 'one' && [...this.connected].find(({ authorization }) => authorization === 'granted');
      if (other) throw refusal(central, `${other.address} is connected, and only one caller is served at a time`);
      await abortable(this.handlers.admit(central), closed);
      if (closed.aborted) return;
      central.authorization = 'granted';
      const kept = this.absent.get(central.address);
      if (!kept) return;
      central.cccdWritten = true;
      for (const characteristic of kept) this.tell(central, characteristic, true);
    };
    await (audience === 'one' ? this.authorizing.run(closed, enter) : enter());
  }

  private refuse(central: ConnectedCentral, why: string | BluetoothError): void {
    if (central.authorization === 'revoked') return;
    const cause = typeof why === 'string' ? refusal(central, why) : why;
    central.authorization = 'revoked';
    central.end(cause);
    void central.disconnect();
    // Apart, so that a handler that throws stops nothing here.
    Promise.resolve()
      .then(() => this.handlers.refused(central.address, cause))
      .catch(ignore);
  }

  private async inTurn<T>(central: ConnectedCentral, work: () => T): Promise<T> {
    if (central.authorization === 'pending' && ++central.queued > MAX_QUEUED) {
      const text = `Refused ${central.address}: it made more than ${MAX_QUEUED} requests before it was admitted`;
      this.refuse(central, new BluetoothError('ENOBUFS', text));
    }
    if (central.closed.aborted) throw attError('NotAuthorized');
    const result = central.turn.then(() => {
      if (central.closed.aborted) throw attError('NotAuthorized');
      return work();
    });
    central.turn = result.catch(ignore);
    return result;
  }

  private setSubscribed(central: ConnectedCentral, characteristic: LocalCharacteristic, subscribed: boolean): void {
    this.inTurn(central, () => this.tell(central, characteristic, subscribed)).catch(ignore);
  }

  private tell(central: ConnectedCentral, characteristic: LocalCharacteristic, subscribed: boolean): void {
    if (central.subscriptions.has(characteristic) === subscribed) return;
    if (subscribed) central.subscriptions.add(characteristic);
    else central.subscriptions.delete(characteristic);
    this.handlers.subscription(central, characteristic, subscribed);
  }

  /** What it wrote before it left is delivered first. */
  private depart(central: ConnectedCentral): void {
    if (central.left) return;
    central.left = true;
    const departure = (async () => {
      await catchUp(this.place).catch(ignore);
      await pollUntil(BOND_MS, central.closed, () => central.authorization !== 'pending').catch(ignore);
      if (central.authorization === 'granted') await central.turn;
      const { address, device } = central;
      // Without its object, there is no telling whether it was bonded when it left.
      if (central.cccdWritten && (device?.Bonded ?? device?.Paired) !== false) {
        this.absent.set(address, new Set(device ? central.subscriptions : []));
      }
      this.connected.delete(central);
      central.end(new BluetoothError('ECONNRESET', `${address} has disconnected`));
      if (!this.over) this.onLeft();
    })().finally(() => this.departures.delete(departure));
    this.departures.add(departure);
  }
}

const refusal = ({ address }: ConnectedCentral, why: string) =>
  new BluetoothError('EACCES', `Refused ${address}: ${why}`);
