// One GET operation.
import { BluetoothError } from '../../core/errors';
import { HEADER, isBody, numberIn, type Header } from '../header';
import { FINAL, OPCODE, type Packet } from '../packet';
import { isSuccess } from '../response';
import { asksToWait, enablesSrm, SRM_ENABLE } from '../srm';
import { continues, MAX_IDLE_ROUNDS, type Dialogue, type Patience } from './dialogue';

export interface Sink {
  /** The size that the peer announces, if it does. It may throw to refuse it. */
  expect(bytes: number): void;
  write(bytes: Buffer): Promise<void> | void;
}

const LAST = OPCODE.get | FINAL;

async function request(dialogue: Dialogue, headers: readonly Header[], patience: Patience): Promise<Packet> {
  const fast = dialogue.spread([...dialogue.lead, SRM_ENABLE, ...headers]);
  const packets =
    dialogue.wire.packetised && fast.length === 1 ? fast : dialogue.spread([...dialogue.lead, ...headers]);
  for (;;) {
    const next = packets.shift() ?? [];
    const last = packets.length === 0;
    const response = await dialogue.ask({ code: last ? LAST : OPCODE.get, headers: next }, patience);
    if (!last && isSuccess(response.code)) throw dialogue.unexpected(response, 'before the request ended');
    if (last || !continues(response)) return response;
  }
}

/** Gives the response that ended the operation, which may be a refusal, with the first header of each kind. */
export async function get(dialogue: Dialogue, headers: readonly Header[], sink: Sink, patience: Patience) {
  let response = await dialogue.authorised((proof) => request(dialogue, [...proof, ...headers], patience));
  const described = new Map<number, Header>();
  let size: number | undefined;
  let received = 0;
  let srm = false;
  for (let idle = 0; continues(response) || isSuccess(response.code); response = await dialogue.receive(patience)) {
    dialogue.effects++;
    srm ||= dialogue.wire.packetised && enablesSrm(response);
    // Some servers announce 0 for a size that they do not know.
    const announced = numberIn(response.headers, HEADER.length);
    if (announced && size === undefined) sink.expect((size = announced));
    // The next packet travels while this one is stored.
    if (continues(response) && (!srm || asksToWait(response)))
      await dialogue.send({ code: LAST, headers: [] }, patience);
    const before = received;
    for (const header of response.headers) {
      if (isBody(header) && typeof header.value === 'object') {
        received += header.value.length;
        if (received <= (size ?? Infinity)) await sink.write(header.value);
      } else if (!described.has(header.id)) described.set(header.id, header);
    }
    if (size !== undefined && (continues(response) ? received > size : received !== size)) {
      throw new BluetoothError('EPROTO', `${dialogue.wire.peer} announced ${size} bytes, but sent ${received}`);
    }
    if (!continues(response)) break;
    idle = received > before ? 0 : idle + 1;
    if (idle > MAX_IDLE_ROUNDS) throw dialogue.unexpected(response, 'again and again with no data');
  }
  return { code: response.code, headers: [...described.values()] } satisfies Packet;
}
