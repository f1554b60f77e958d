// Answers ServiceSearchAttribute requests, which are all that this package's client sends.
import type { Channel } from '../core/adapter';
import { hasCode } from '../core/errors';
import type { DataElement, ServiceRecord } from '../core/record';
import { encodeElement, malformed, membersOf, readElement, sequence, uuidsIn } from './element';
import { HEADER_BYTES, PDU, continuationAt, decodePdu, encodePdu, toAttributeList, uint16 } from './pdu';

const ERROR = { syntax: 3, size: 4, continuation: 5, resources: 6 } as const;
const MIN_MTU = 48;
const MIN_BYTE_COUNT = 7;
const MAX_PATTERN_UUIDS = 12;
/** A continuation state here is a length byte and an offset of four. */
const STATE_BYTES = 5;

interface Request {
  readonly uuids: readonly string[];
  readonly ranges: readonly (readonly [first: number, last: number])[];
  readonly maxBytes: number;
  /** All but the continuation state, which each part of one query repeats. */
  readonly question: Buffer;
  readonly state: Buffer;
}

/** Serves one client until its channel closes. */
export function serveSdp(channel: Channel, records: () => Iterable<ServiceRecord>): void {
  const session = new SdpSession(records, channel.mtu?.transmit ?? MIN_MTU);
  channel.on('drain', () => channel.resume());
  channel.on('data', (packet: Buffer) => {
    if (channel.writable && !channel.write(session.answer(packet))) channel.pause();
  });
}

/** One client's conversation. An answer is fixed at its first part, so records may change meanwhile. */
export class SdpSession {
  private unfinished?: { readonly question: Buffer; readonly state: Buffer; readonly lists: Buffer };

  constructor(
    private readonly records: () => Iterable<ServiceRecord>,
    private readonly mtu: number,
  ) {}

  answer(packet: Buffer): Buffer {
    const transaction = packet.length < 3 ? 0 : packet.readUInt16BE(1);
    let fault: number = ERROR.size;
    try {
      const { id, parameters } = decodePdu(packet);
      fault = ERROR.syntax;
      if (id !== PDU.searchAttributeRequest) throw malformed('unsupported request');
      const request = parseRequest(parameters);
      fault = ERROR.continuation;
      return encodePdu(PDU.searchAttributeResponse, transaction, ...this.nextPart(request));
    } catch (error) {
      return encodePdu(PDU.error, transaction, uint16(hasCode(error, 'EPROTO') ? fault : ERROR.resources));
    }
  }

  private nextPart(request: Request): Buffer[] {
    const lists = request.state.length === 1 ? this.search(request) : this.resume(request);
    const start = request.state.length === 1 ? 0 : request.state.readUInt32BE(1);
    const room = Math.min(request.maxBytes, this.mtu - HEADER_BYTES - 2 - STATE_BYTES);
    const part = lists.subarray(start, start + room);
    const end = start + part.length;
    let state = Buffer.of(0);
    this.unfinished = undefined;
    if (end < lists.length) {
      state = Buffer.alloc(STATE_BYTES, STATE_BYTES - 1);
      state.writeUInt32BE(end, 1);
      this.unfinished = { question: request.question, state, lists };
    }
    return [uint16(part.length), part, state];
  }

  private resume({ question, state }: Request): Buffer {
    if (this.unfinished?.question.equals(question) && this.unfinished.state.equals(state)) return this.unfinished.lists;
    throw malformed('unknown continuation state');
  }

  private search({ uuids, ranges }: Request): Buffer {
    const wanted = ([id]: [number, DataElement]) => ranges.some(([first, last]) => id >= first && id <= last);
    const found = [...this.records()].filter((record) => {
      const held = [...record.values()].flatMap(uuidsIn);
      return uuids.every((uuid) => held.includes(uuid));
    });
    return encodeElement(sequence(found.map((record) => toAttributeList(new Map([...record].filter(wanted))))));
  }
}

function parseRequest(parameters: Buffer): Request {
  const pattern = readElement(parameters, 0);
  const ids = readElement(parameters, pattern.end + 2);
  const maxBytes = parameters.readUInt16BE(pattern.end);
  const uuids = membersOf(pattern.element).map((member) => {
    if (member.type !== 'uuid') throw malformed('a search pattern holds more than UUIDs');
    return member.value;
  });
  const ranges = membersOf(ids.element).map((member): [number, number] => {
    if (member.type === 'uint' && member.size === 2) return [member.value, member.value];
    if (member.type === 'uint' && member.size === 4) return [member.value >>> 16, member.value & 0xffff];
    throw malformed('an attribute ID is of the wrong type');
  });
  if (!uuids.length || uuids.length > MAX_PATTERN_UUIDS || !ranges.length || maxBytes < MIN_BYTE_COUNT) {
    throw malformed('a request is out of bounds');
  }
  const state = continuationAt(parameters, ids.end);
  return { uuids, ranges, maxBytes, question: parameters.subarray(0, ids.end), state };
}
