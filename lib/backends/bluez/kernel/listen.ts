import type { Channel, ListenOptions, Listener } from '../../../core/adapter';
import { BluetoothError, toBluetoothError } from '../../../core/errors';
import type { Radio } from './address';
import { SocketChannel } from './channel';
import { checkPort, explain, portName } from './errno';
import {
  ANY_ADDRESS,
  boundSocket,
  decodeAddress,
  hasMode,
  hasSecurity,
  isLossless,
  linkTo,
  mtuOf,
} from './bluetooth-socket';
import { ERRNO, hasErrno } from './libc';
import { READABLE } from './poller';
import type { Socket } from './socket';

/** Callers that may wait in the kernel, and the most that one turn of the event loop accepts. */
const BACKLOG = 16;
/** When descriptors run out, callers wait in the backlog and are tried again after this long. */
const RETRY_MS = 250;

/** The channels that bluetoothd and obexd give to their profiles, which may start after we do. */
const CLAIMED_LATER = [3, 6, 7, 9, 10, 12, 13, 14, 15, 16, 17];
const ALL_CHANNELS = Array.from({ length: 30 }, (_, index) => index + 1);
const CHANNEL_ORDER = [...ALL_CHANNELS.filter((port) => !CLAIMED_LATER.includes(port)), ...CLAIMED_LATER];

function listenOn(radio: Radio, port: number, options: ListenOptions): Socket {
  // The kernel would let us take a port from under a program that listens on every adapter.
  if (port !== 0) boundSocket(ANY_ADDRESS, port, options).close();
  const socket = boundSocket(radio.address, port, options);
  try {
    socket.listen(BACKLOG);
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

function listenOnFree(radio: Radio, options: ListenOptions): Socket {
  if (options.transport !== 'rfcomm') return listenOn(radio, 0, options);
  for (const port of CHANNEL_ORDER) {
    try {
      return listenOn(radio, port, options);
    } catch (error) {
      if (!hasErrno(error, ERRNO.EADDRINUSE)) throw error;
    }
  }
  throw new BluetoothError('EADDRINUSE', `All 30 RFCOMM channels of ${radio.address} are taken: close a listener`);
}

function open(radio: Radio, options: ListenOptions): Socket {
  const { transport, port } = options;
  if (port !== undefined) checkPort(transport, port);
  try {
    return port === undefined ? listenOnFree(radio, options) : listenOn(radio, port, options);
  } catch (error) {
    const where = port === undefined ? '' : `${portName(transport, port)} of `;
    throw explain(error, 'listen', `Cannot listen on ${where}${radio.address}`);
  }
}

export function listen(radio: Radio, options: ListenOptions, onChannel: (channel: Channel) => void): Listener {
  const { transport, security } = options;
  const server = open(radio, options);
  const { port } = decodeAddress(transport, server.localAddress());
  let retry: NodeJS.Timeout | undefined;

  function admit(socket: Socket, address: string): void {
    let channel: Channel | undefined;
    try {
      // RFCOMM checks the key that pairing gave. L2CAP goes ahead with a weaker one.
      if (transport !== 'rfcomm' && !(hasSecurity(socket, security) && hasMode(socket, options))) {
        socket.close();
        return;
      }
      const encrypted = linkTo(radio, address, transport)?.encrypted;
      channel = new SocketChannel(socket, {
        address,
        port,
        encrypted,
        lossless: isLossless(options),
        mtu: mtuOf(socket, transport),
      });
      onChannel(channel);
    } catch (error) {
      channel?.destroy(toBluetoothError(error));
      socket.close();
    }
  }

  server.poller.notify(
    () => {
      for (let count = 0, caller; count < BACKLOG && !server.closed && (caller = server.accept()); count++) {
        admit(caller.socket, decodeAddress(transport, caller.address).address);
      }
      server.poller.want(READABLE);
    },
    () => {
      if (!server.closed) retry = setTimeout(() => server.poller.want(READABLE), RETRY_MS);
    },
  );
  server.poller.want(READABLE);

  return {
    port,
    close() {
      clearTimeout(retry);
      server.close();
      return Promise.resolve();
    },
  };
}
