// Asks a Classic device for its name, with the one HCI command for that which any user may send.
import { sleep, waitFor, withSignals } from '../../../core/async';
import { BluetoothError } from '../../../core/errors';
import { addressBytes, type Radio } from '../kernel/address';
import { withHci } from '../kernel/hci';
import { ERRNO, SystemError } from '../kernel/libc';
import { READABLE } from '../kernel/poller';
import type { Socket } from '../kernel/socket';

const SOL_HCI = 0;
const HCI_FILTER = 2;
const COMMAND_PACKET = 1;
const EVENT_PACKET = 4;
const MAX_EVENT_BYTES = 258;
const NAME_REQUEST = 0x0419;
const NAME_REQUEST_CANCEL = 0x041a;
const NAME_COMPLETE = 0x07;
const COMMAND_STATUS = 0x0f;
/** Page scan mode R2, which reaches every device, and no clock offset. */
const PAGING = Buffer.of(2, 0, 0, 0);
/** The statuses of a controller that is calling someone else. */
const BUSY = [0x07, 0x09, 0x0b, 0x0c, 0x0d, 0x3a];
const BUSY_PAUSE_MS = 500;
/** A call that is not answered ends after about 5 s, unless the page timeout was raised. */
const NAME_MS = 25_000;

export interface NameAnswer {
  readonly status: number;
  readonly name: string;
}

/** Reads an event, if it ends a request for this device's name. The socket also hears the answers to other programs. */
export function nameAnswer(packet: Buffer, address: string): NameAnswer | undefined {
  const [kind, event, , status = 0] = packet;
  if (kind !== EVENT_PACKET || packet.length < 7) return undefined;
  if (event === COMMAND_STATUS) {
    return status !== 0 && packet.readUInt16LE(5) === NAME_REQUEST ? { status, name: '' } : undefined;
  }
  if (event !== NAME_COMPLETE || !packet.subarray(4, 10).equals(addressBytes(address))) return undefined;
  const end = packet.indexOf(0, 10);
  return { status, name: packet.toString('utf8', 10, end < 0 ? undefined : end) };
}

const command = (opcode: number, parameters: Buffer): Buffer =>
  Buffer.concat([Buffer.of(COMMAND_PACKET, opcode & 0xff, opcode >> 8, parameters.length), parameters]);

function requestName(socket: Socket, address: string, signal: AbortSignal): Promise<NameAnswer> {
  return waitFor<NameAnswer>(signal, (resolve, reject) => {
    const sent = socket.send(command(NAME_REQUEST, Buffer.concat([addressBytes(address), PAGING])));
    if (sent < 0) throw new SystemError('send', -sent);
    const packet = Buffer.alloc(MAX_EVENT_BYTES);
    socket.poller.notify(() => {
      for (let size; (size = socket.receive(packet)) !== -ERRNO.EAGAIN;) {
        if (size <= 0) throw new SystemError('recv', ERRNO.ENETDOWN);
        const answer = nameAnswer(packet.subarray(0, size), address);
        if (answer) resolve(answer);
      }
    }, reject);
    socket.poller.want(READABLE);
    return () => {
      socket.poller.want(0);
      if (signal.aborted) socket.send(command(NAME_REQUEST_CANCEL, addressBytes(address)));
    };
  });
}

/** Calls a device for its name. That needs no scan, no pairing and no open link. */
export function remoteName(radio: Radio, address: string, caller: AbortSignal): Promise<string> {
  const silent = () =>
    new BluetoothError(
      'EHOSTDOWN',
      `${address} does not answer: check that it is on, in range and not in use elsewhere`,
    );
  return withSignals([caller], (signal, abort) =>
    withHci(radio, async (socket) => {
      const filter = Uint32Array.of(1 << EVENT_PACKET, (1 << NAME_COMPLETE) | (1 << COMMAND_STATUS), 0, 0);
      socket.setOption(SOL_HCI, HCI_FILTER, Buffer.from(filter.buffer));
      const timer = setTimeout(() => abort(silent()), NAME_MS);
      try {
        for (;;) {
          const { status, name } = await requestName(socket, address, signal);
          if (status === 0) return name;
          if (!BUSY.includes(status)) throw silent();
          await sleep(BUSY_PAUSE_MS, signal);
        }
      } finally {
        clearTimeout(timer);
      }
    }),
  );
}
