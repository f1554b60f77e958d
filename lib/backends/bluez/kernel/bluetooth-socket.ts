// The layout of Linux's Bluetooth socket addresses and options. Every processor that koffi runs on is little-endian.
import type { Channel, ChannelOptions, Transport } from '../../../core/adapter';
import type { Security } from '../../../core/security';
import type { AddressType } from '../../../core/devices';
import { AF_BLUETOOTH, addressBytes, readAddress, type Radio } from './address';
import { linkOn, openHci, type LinkState } from './hci';
import { Socket } from './socket';
import { leHoldsBack } from './version';

const SOL_BLUETOOTH = 274;
const BT_SECURITY = 4;
const BT_SNDMTU = 12;
const BT_RCVMTU = 13;
const L2CAP_OPTIONS = 1;
const MODE_ERTM = 3;
/** `RFCOMM_LM` and `L2CAP_LM`. */
const LINK_MODE = 3;
const LM_MASTER = 0x1;
/** Where an L2CAP address says which kind it is. Classic is 0. */
const ADDRESS_TYPE_AT = 12;
const LE_ADDRESS_TYPES: Record<AddressType, number> = { public: 1, random: 2 };

const L2CAP = { type: 5, protocol: 0, level: 6, size: 14, addressAt: 4, portAt: 2, portBytes: 2 } as const;
const TRANSPORTS = {
  rfcomm: { type: 1, protocol: 3, level: 18, size: 10, addressAt: 2, portAt: 8, portBytes: 1 },
  l2cap: L2CAP,
  le: L2CAP,
} as const;

/** All the segments of a large packet must fit a socket's buffer at once. */
const PACKET_BUFFER_BYTES = 512 * 1024;

const LEVELS: Record<Security, number> = { none: 1, encrypt: 2, mitm: 3 };

export const ANY_ADDRESS = '00:00:00:00:00:00';

export function encodeAddress(
  transport: Transport,
  address: string,
  port: number,
  type: AddressType = 'public',
): Buffer {
  const { size, addressAt, portAt, portBytes } = TRANSPORTS[transport];
  const bytes = Buffer.alloc(size);
  bytes.writeUInt16LE(AF_BLUETOOTH);
  addressBytes(address).copy(bytes, addressAt);
  bytes.writeUIntLE(port, portAt, portBytes);
  if (transport === 'le') bytes.writeUInt8(LE_ADDRESS_TYPES[type], ADDRESS_TYPE_AT);
  return bytes;
}

export function decodeAddress(transport: Transport, bytes: Buffer): { address: string; port: number } {
  const { addressAt, portAt, portBytes } = TRANSPORTS[transport];
  return { address: readAddress(bytes, addressAt), port: bytes.readUIntLE(portAt, portBytes) };
}

export const openSocket = (transport: Transport): Socket =>
  Socket.open(AF_BLUETOOTH, TRANSPORTS[transport].type, TRANSPORTS[transport].protocol);

const l2capOptions = (socket: Socket): Buffer => socket.option(TRANSPORTS.l2cap.level, L2CAP_OPTIONS, 12);

function setPacketOptions(socket: Socket, { reliable, receiveMtu }: ChannelOptions): void {
  if (!reliable && receiveMtu === undefined) return;
  const options = l2capOptions(socket);
  if (receiveMtu !== undefined) options.writeUInt16LE(receiveMtu, 2);
  if (reliable) options.writeUInt8(MODE_ERTM, 6);
  socket.setOption(TRANSPORTS.l2cap.level, L2CAP_OPTIONS, options);
  socket.widenBuffers(PACKET_BUFFER_BYTES);
}

function setLeOptions(socket: Socket, { receiveMtu }: ChannelOptions): void {
  if (receiveMtu !== undefined)
    socket.setOption(SOL_BLUETOOTH, BT_RCVMTU, Buffer.from(Uint16Array.of(receiveMtu).buffer));
  socket.widenBuffers(PACKET_BUFFER_BYTES);
}

/** The kernel falls back to basic mode without a word when the peer has not chosen retransmission. */
export const hasMode = (socket: Socket, { transport, reliable }: ChannelOptions): boolean =>
  transport !== 'l2cap' || !reliable || l2capOptions(socket).readUInt8(6) === MODE_ERTM;

/** Whether a packet that finds no room waits. The kernel counts it as dropped all the same. */
export const isLossless = ({ transport, reliable }: ChannelOptions): boolean =>
  transport === 'le' ? leHoldsBack() : reliable === true;

/** A socket on one adapter with its options set, ready to connect or to listen. */
export function boundSocket(local: string, port: number, options: ChannelOptions): Socket {
  const { transport, security, master } = options;
  const socket = openSocket(transport);
  try {
    socket.bind(encodeAddress(transport, local, port));
    if (transport === 'l2cap') setPacketOptions(socket, options);
    if (transport === 'le') setLeOptions(socket, options);
    // On LE the caller is always the central.
    else if (master) socket.setOption(TRANSPORTS[transport].level, LINK_MODE, Buffer.of(LM_MASTER, 0, 0, 0));
    if (security !== 'none') socket.setOption(SOL_BLUETOOTH, BT_SECURITY, Buffer.of(LEVELS[security], 0));
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

/** A connected L2CAP socket reports the level that its link has, which may be less than was demanded. */
export const hasSecurity = (l2cap: Socket, security: Security): boolean =>
  security === 'none' || l2cap.option(SOL_BLUETOOTH, BT_SECURITY, 2).readUInt8() >= LEVELS[security];

export function mtuOf(socket: Socket, transport: Transport): Channel['mtu'] {
  if (transport === 'rfcomm') return undefined;
  if (transport === 'le') {
    const read = (name: number) => socket.option(SOL_BLUETOOTH, name, 2).readUInt16LE();
    return { transmit: read(BT_SNDMTU), receive: read(BT_RCVMTU) };
  }
  const options = l2capOptions(socket);
  return { transmit: options.readUInt16LE(0), receive: options.readUInt16LE(2) };
}

/** The link to a peer that a transport uses, if there is one, be it only half made. Asking takes no privileges. */
export function linkTo(radio: Radio, address: string, transport: Transport = 'l2cap'): LinkState | undefined {
  const socket = openHci(radio);
  try {
    return linkOn(socket, address, transport === 'le' ? 'le' : 'classic');
  } finally {
    socket.close();
  }
}
