// Outgoing connections, and the security of the link beneath them.
import type { Channel, ConnectOptions } from '../../../core/adapter';
import type { Security } from '../../../core/security';
import { sleep, throwIfAborted, withTimeout } from '../../../core/async';
import { BluetoothError, hasCode, invalid, messageOf, notReliable } from '../../../core/errors';
import { SDP_PSM } from '../../../sdp/pdu';
import type { Radio } from './address';
import { SocketChannel } from './channel';
import { mayBeClosing } from './rfcomm-teardown';
import { checkPort, explain, portName } from './errno';
import { boundSocket, encodeAddress, hasMode, hasSecurity, isLossless, linkTo, mtuOf } from './bluetooth-socket';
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
  for (let tries = 1, wasReset = false; ; tries++) {
    throwIfAborted(signal);
    const socket = boundSocket(radio.address, 0, options);
    try {
      await socket.connect(
        encodeAddress(options.transport, options.address, options.port, options.addressType),
        signal,
      );
      return socket;
    } catch (error) {
      socket.close();
      const reset = options.transport === 'rfcomm' && hasErrno(error, ERRNO.ECONNRESET);
      if (reset && !wasReset && mayBeClosing(options.address)) wasReset = true;
      else if (!hasErrno(error, ERRNO.EBUSY) || tries >= BUSY_TRIES) throw error;
    }
    await sleep(BUSY_PAUSE_MS, signal);
  }
}

/**
 * Whether the link has `security` once the service discovery channel, which is open to all, has been dialled with
 * `demand`. Demanding it of a socket that is already connected also raises the link, but never reports a refusal.
 */
async function probe(radio: Radio, address: string, demand: Security, security: Security, signal: AbortSignal) {
  const socket = await dial(radio, { transport: 'l2cap', security: demand, address, port: SDP_PSM }, signal);
  try {
    return hasSecurity(socket, security) && linkTo(radio, address)?.encrypted === true;
  } finally {
    socket.close();
  }
}

async function linkHas(
  radio: Radio,
  { address, security, transport }: ConnectOptions,
  signal: AbortSignal,
): Promise<boolean> {
  if (security === 'none') return true;
  if (!linkTo(radio, address, transport)?.encrypted) return false;
  return security === 'encrypt' || transport === 'le' || probe(radio, address, 'none', security, signal);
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
      throw refused && !(await linkHas(radio, options, signal)) ? insecure(address, security) : error;
    });
    // RFCOMM checks the key that pairing gave. L2CAP goes ahead with a weaker one.
    if (transport !== 'rfcomm' && !hasSecurity(socket, security))
      throw insecure(address, security, 'the key is weaker');
    if (!hasMode(socket, options)) throw notReliable(address);
    return new SocketChannel(socket, { address, port, lossless: isLossless(options), mtu: mtuOf(socket, transport) });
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
    const raised = await withTimeout(SECURE_MS, 'pairing was not finished in time', signal, (limited) =>
      probe(radio, address, security, security, limited),
    );
    if (!raised) throw insecure(address, security, 'the key is weaker');
  } catch (error) {
    throwIfAborted(signal);
    throw hasCode(error, 'EAUTH') ? error : insecure(address, security, messageOf(error));
  }
}
