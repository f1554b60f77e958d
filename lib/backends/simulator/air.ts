import type { Channel, ConnectOptions } from '../../core/adapter';
import { parseAddress } from '../../core/address';
import { BluetoothError, invalid, notReliable } from '../../core/errors';
import { checkNotOwn, noAnswer } from './calls';
import { DEFAULT_MTU } from './channel';
import { Device, type DeviceControls } from './device';
import { Link } from './link';
import { checkPort, portName } from './ports';

/** The address of `hci0`. That of `hciN` is the Nth after it. */
const FIRST_ADDRESS = 0x02_00_00_00_00_01;
const MAX_INDEX = 9999;

/** The address of a device given as blank, `hciN` or an address. */
function addressOf(device: string | undefined): string {
  const index = /^hci(\d{1,4})$/i.exec(device?.trim() || 'hci0')?.[1];
  return parseAddress(index ? (FIRST_ADDRESS + Number(index)).toString(16).padStart(12, '0') : device);
}

function idOf(address: string): string {
  const index = parseInt(address.replaceAll(':', ''), 16) - FIRST_ADDRESS;
  return `hci${index >= 0 && index <= MAX_INDEX ? index : 0}`;
}

/** The simulated devices that can reach each other. */
export class Air {
  private readonly devices = new Map<string, Device>();

  /** The controls of a device, which need not be open yet. */
  device(address: string): DeviceControls {
    return this.resolve(address);
  }

  /** Gives two devices a stored key that is good for every security level. */
  bond(a: string, b: string): void {
    const [one, other] = [this.resolve(a), this.resolve(b)];
    if (one === other) throw invalid(`${one.address} cannot bond with itself: give two devices`);
    one.storeKey(other.address, true);
    other.storeKey(one.address, true);
  }

  /** Switches every device off and on, forgets bonds and trust, and undoes the controls. Open adapters stay valid. */
  reset(): void {
    for (const device of this.devices.values()) device.reset();
  }

  /** For adapters: every device that has been mentioned. */
  get all(): Device[] {
    return [...this.devices.values()];
  }

  /** For adapters: the device behind a name, made at its first mention. */
  resolve(name: string | undefined): Device {
    const address = addressOf(name);
    const device = this.devices.get(address) ?? new Device(idOf(address), address);
    this.devices.set(address, device);
    return device;
  }

  /** For adapters: makes a connection, hands one end to the listener and returns the other. */
  dial(caller: Device, options: ConnectOptions): Channel {
    const { address, transport, port, security } = options;
    checkNotOwn(address, caller);
    checkPort(transport, port);
    const callee = this.devices.get(address);
    if (!callee?.answers(caller)) throw noAnswer(address);
    const link = Link.between(caller, callee);
    link.raise(security, caller);
    const listener = callee.listenerOn(transport, port);
    if (!listener) {
      const message = `Nothing listens on ${portName(transport, port)} of ${address}: check that its service is running`;
      throw new BluetoothError('ENOSERVICE', message);
    }
    link.raise(listener.security, caller);
    if (transport === 'l2cap' && Boolean(options.reliable) !== Boolean(listener.reliable)) throw notReliable(address);
    const [outgoing, incoming] = link.open(caller, transport, port);
    if (transport !== 'rfcomm') {
      const [ours = DEFAULT_MTU, theirs = DEFAULT_MTU] = [options.receiveMtu, listener.receiveMtu];
      outgoing.mtu = { receive: ours, transmit: theirs };
      incoming.mtu = { receive: theirs, transmit: ours };
    }
    try {
      listener.accept(incoming);
    } catch {
      // A listener's fault is not the caller's, who sees a hang-up.
      incoming.destroy();
    }
    return outgoing;
  }
}
