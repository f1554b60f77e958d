// Outgoing connections, and the security of the link beneath them.
import type { Channel, ConnectOptions, Security } from '../../core/adapter';
import { sleep, throwIfAborted, withTimeout } from '../../core/async';
import { BluetoothError, hasCode, invalid, messageOf } from '../../core/errors';
import { SDP_PSM } from '../../sdp/pdu';
import { SocketChannel } from './channel';
import { checkPort, explain, portName } from './errno';
import { type Radio, boundSocket, demandSecurity, encodeAddress, hasSecurity, linkTo, mtuOf } from './kernel';
import { ERRNO, hasErrno } from './libc';
import type { Socket } from './socket';

/** An RFCOMM channel that was just closed stays busy until the peer has confirmed it. */
const BUSY_TRIES = 20;
const BUSY_PAUSE_MS = 50;
/** Long enough for a person to confirm a pairing. */
const SECURE_MS = 60_000;

const insecure = (address: string, security: Security, why = 'it was refused'): BluetoothError =>
  new BluetoothError(
    'EAUTH',
    `The link to ${address} cannot have security "${security}" (${why}): ` +
      `pair the device${security === 'mitm' ? ' with a PIN or a confirmed code' : ''}, or ask for less`,
  );

export function checkPeer(radio: Radio, address: string): void {
  if (address === radio.address) throw invalid(`${address} is this adapter's own address: give the other device's`);
}

async function dial(radio: Radio, options: ConnectOptions, signal: AbortSignal): Promise<Socket> {
  for (let tries = 1; ; tries++) {
    throwIfAborted(signal);
    const socket = boundSocket(radio.address, 0, options);
    try {
      await socket.connect(encodeAddress(options.transport, options.address, options.port), signal);
      return socket;
    } catch (error) {
      socket.close();
      if (!hasErrno(error, ERRNO.EBUSY) || tries === BUSY_TRIES) throw error;
    }
    await sleep(BUSY_PAUSE_MS, signal);
  }
}

/** The service discovery channel is open to all, so it serves to look at a link's security and to raise it. */
async function overLink<T>(radio: Radio, address: string, signal: AbortSignal, work: (l2cap: Socket) => T) {
  const socket = await dial(radio, { transport: 'l2cap', security: 'none', address, port: SDP_PSM }, signal);
  try {
    return await work(socket);
  } finally {
    socket.close();
  }
}

async function linkHas(radio: Radio, address: string, security: Security, signal: AbortSignal): Promise<boolean> {
  if (security === 'none') return true;
  if (!linkTo(radio, address)?.encrypted) return false;
  return security === 'encrypt' || overLink(radio, address, signal, (socket) => hasSecurity(socket, security));
}

export async function connect(radio: Radio, options: ConnectOptions, signal: AbortSignal): Promise<Channel> {
  const { transport, address, port, security } = options;
  checkPeer(radio, address);
  checkPort(transport, port);
  let socket: Socket | undefined;
  try {
    socket = await dial(radio, options, signal).catch(async (error: unknown) => {
      // The kernel gives the same errors for failed security as for a port where nothing listens.
      const refused = hasErrno(error, ERRNO.ECONNREFUSED, ERRNO.ECONNRESET, ERRNO.ECONNABORTED);
      throw refused && !(await linkHas(radio, address, security, signal)) ? insecure(address, security) : error;
    });
    // RFCOMM checks the key that pairing gave. L2CAP goes ahead with a weaker one.
    if (transport === 'l2cap' && !hasSecurity(socket, security)) throw insecure(address, security, 'the key is weaker');
    return new SocketChannel(socket, { address, port, mtu: mtuOf(socket, transport) });
  } catch (error) {
    socket?.close();
    throw explain(error, 'connect', `Cannot connect to ${portName(transport, port)} of ${address}`);
  }
}

export async function secure(radio: Radio, address: string, security: Security, signal: AbortSignal): Promise<void> {
  checkPeer(radio, address);
  if (security === 'none') return;
  try {
    const link = linkTo(radio, address);
    if (!link) throw insecure(address, security, 'it is not connected');
    if (link.encrypted && security === 'encrypt') return;
    await withTimeout(SECURE_MS, 'pairing was not finished in time', signal, (limited) =>
      overLink(radio, address, limited, async (socket) => {
        demandSecurity(socket, security);
        await socket.writable(limited);
        if (!hasSecurity(socket, security) || !linkTo(radio, address)?.encrypted) throw insecure(address, security);
      }),
    );
  } catch (error) {
    throwIfAborted(signal);
    throw hasCode(error, 'EAUTH') ? error : insecure(address, security, messageOf(error));
  }
}
