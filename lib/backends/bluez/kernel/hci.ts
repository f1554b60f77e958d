// What the kernel lets any user ask of a controller, on a raw HCI socket.
import type { Bearer, LinkSecurity } from '../../../core/devices';
import { AF_BLUETOOTH, addressBytes, readAddress, type Radio } from './address';
import { ERRNO, hasErrno } from './libc';
import { Socket } from './socket';

const SOCK_RAW = 3;
const BTPROTO_HCI = 1;
const HCIGETDEVINFO = 0x800448d3;
const HCIGETCONNLIST = 0x800448d4;
const HCIGETCONNINFO = 0x800448d5;
const [ACL_LINK, LE_LINK] = [0x01, 0x80];
const LINK_TYPES = [ACL_LINK, LE_LINK];
const BT_CONNECTED = 1;
/** The state of a link that is only being dialled. */
const BT_CONNECT = 5;
/** The most that the kernel lists. */
const MAX_LINKS = 512;
const LINK_BYTES = 16;
const LM_AUTH = 0x2;
const LM_ENCRYPT = 0x4;

export function openHci(radio: Radio): Socket {
  const socket = Socket.open(AF_BLUETOOTH, SOCK_RAW, BTPROTO_HCI);
  try {
    socket.bind(Buffer.from(Uint16Array.of(AF_BLUETOOTH, radio.index, 0).buffer));
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

export async function withHci<T>(radio: Radio, work: (socket: Socket) => T | Promise<T>): Promise<T> {
  const socket = openHci(radio);
  try {
    return await work(socket);
  } finally {
    socket.close();
  }
}

export interface LinkState extends LinkSecurity {
  readonly up: boolean;
  readonly outgoing: boolean;
}

/** The link to a peer, if the adapter that `hci` was opened on has one. */
export function linkOn(hci: Socket, address: string, bearer: Bearer): LinkState | undefined {
  const type = Buffer.of(bearer === 'le' ? LE_LINK : ACL_LINK);
  try {
    const info = hci.ioctl(HCIGETCONNINFO, Buffer.concat([addressBytes(address), type], 24));
    const mode = info.readUInt32LE(20);
    return {
      up: info.readUInt16LE(18) === BT_CONNECTED,
      outgoing: info[17] === 1,
      authenticated: (mode & LM_AUTH) !== 0,
      encrypted: (mode & LM_ENCRYPT) !== 0,
    };
  } catch (error) {
    if (hasErrno(error, ERRNO.ENOENT)) return undefined;
    throw error;
  }
}

export const linkSecurity = (radio: Radio, address: string): Promise<LinkSecurity | undefined> =>
  withHci(radio, (socket) => {
    const link = linkOn(socket, address, 'classic') ?? linkOn(socket, address, 'le');
    return link && { authenticated: link.authenticated, encrypted: link.encrypted };
  });

export interface RadioLink {
  readonly handle: number;
  readonly address: string;
  readonly lowEnergy: boolean;
  readonly outgoing: boolean;
  readonly encrypted: boolean;
}

/** For the requests that begin with the adapter's index. */
function inquire(radio: Radio, request: number, argument: Buffer): Buffer {
  const socket = Socket.open(AF_BLUETOOTH, SOCK_RAW, BTPROTO_HCI);
  try {
    argument.writeUInt16LE(radio.index);
    return socket.ioctl(request, argument);
  } finally {
    socket.close();
  }
}

/** The adapter's links at this instant, before bluetoothd has heard of them. */
export function radioLinks(radio: Radio): RadioLink[] {
  const list = Buffer.alloc(4 + MAX_LINKS * LINK_BYTES);
  list.writeUInt16LE(MAX_LINKS, 2);
  const count = inquire(radio, HCIGETCONNLIST, list).readUInt16LE(2);
  return Array.from({ length: count }, (_, index) => list.subarray(4 + index * LINK_BYTES))
    .filter((link) => LINK_TYPES.includes(link.readUInt8(8)) && link.readUInt16LE(10) !== BT_CONNECT)
    .map((link) => ({
      handle: link.readUInt16LE(0),
      address: readAddress(link, 2),
      lowEnergy: link[8] === LE_LINK,
      outgoing: link[9] === 1,
      encrypted: (link.readUInt32LE(12) & LM_ENCRYPT) !== 0,
    }));
}

/** The bytes that the driver has handed to the controller, for all links and with their headers, modulo 2³². */
export const bytesSent = (radio: Radio): number => inquire(radio, HCIGETDEVINFO, Buffer.alloc(92)).readUInt32LE(88);
