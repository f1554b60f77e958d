import type { Adapter, Channel } from '../core/adapter';
import { waitFor, withTimeout } from '../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../core/errors';
import type { ServiceRecord } from '../core/record';
import * as element from './element';
import { MAX_ELEMENT_BYTES, malformed } from './element';
import { PDU, SDP_PSM, continuationAt, decodePdu, encodePdu, fromAttributeList, uint16 } from './pdu';

export const ANSWER_TIMEOUT_MS = 15_000;
/** The most requests in one query. At the smallest MTU this still carries some 20 KB of records. */
export const MAX_ROUNDS = 1024;

const ALL_ATTRIBUTES = element.encodeElement(element.sequence([element.uint(4, 0x0000ffff)]));

const REFUSALS: Partial<Record<number, string>> = {
  1: 'unsupported version',
  2: 'invalid record handle',
  3: 'invalid request syntax',
  4: 'invalid packet size',
  5: 'invalid continuation state',
  6: 'insufficient resources',
};

/** Asks a device for the whole of each record that holds `uuid`. A device with no SDP server has none. */
export async function queryServices(
  adapter: Pick<Adapter, 'connect'>,
  address: string,
  uuid: string,
  signal: AbortSignal,
): Promise<ServiceRecord[]> {
  let channel: Channel;
  try {
    channel = await adapter.connect({ transport: 'l2cap', address, port: SDP_PSM, security: 'none' }, signal);
  } catch (error) {
    if (hasCode(error, 'ENOSERVICE')) return [];
    throw error;
  }
  try {
    return recordsIn(await collect(channel, uuid, signal));
  } finally {
    channel.destroy();
  }
}

function recordsIn(bytes: Buffer): ServiceRecord[] {
  // Some small stacks say "no records" with no bytes rather than with an empty list.
  if (bytes.length === 0) return [];
  const lists = element.decodeElement(bytes);
  if (lists.type !== 'sequence') throw malformed('the answer is not a list of records');
  return lists.value.map(fromAttributeList);
}

async function collect(channel: Channel, uuid: string, signal: AbortSignal): Promise<Buffer> {
  const pattern = element.encodeElement(element.sequence([element.uuid(uuid)]));
  const late = `${channel.address} did not answer a service query: try again, or give the channel or PSM instead`;
  const parts: Buffer[] = [];
  let total = 0;
  let continuation: Buffer = Buffer.of(0);

  for (let round = 1; round <= MAX_ROUNDS; round++) {
    const request = encodePdu(PDU.searchAttributeRequest, round, pattern, uint16(0xffff), ALL_ATTRIBUTES, continuation);
    const packet = await withTimeout(ANSWER_TIMEOUT_MS, late, signal, (limited) => ask(channel, request, limited));
    const answer = parametersOf(packet, round, channel.address);
    const count = answer.readUInt16BE();
    continuation = continuationAt(answer, 2 + count);
    total += count;
    if (total > MAX_ELEMENT_BYTES) throw malformed(`the answer is over ${MAX_ELEMENT_BYTES} bytes`);
    parts.push(Buffer.from(answer.subarray(2, 2 + count)));
    if (continuation.length === 1) return Buffer.concat(parts);
  }
  throw malformed(`the answer has more than ${MAX_ROUNDS} parts`);
}

function parametersOf(packet: Buffer, expected: number, address: string): Buffer {
  const { id, transaction, parameters } = decodePdu(packet);
  if (transaction !== expected) throw malformed('the answer is to another request');
  if (parameters.length < 2) throw malformed('the answer is cut short');
  if (id === PDU.searchAttributeResponse) return parameters;
  if (id !== PDU.error) throw malformed(`the answer is of the unexpected kind ${id}`);
  const code = parameters.readUInt16BE();
  const why = REFUSALS[code] ?? `error ${code}`;
  throw new BluetoothError('EPROTO', `${address} refused a service query (${why}): give the channel or PSM instead`);
}

/** Sends a packet and waits for the next one to arrive. */
function ask(channel: Channel, request: Buffer, signal: AbortSignal): Promise<Buffer> {
  return waitFor<Buffer>(signal, (resolve, reject) => {
    const fail = () =>
      reject(
        channel.errored
          ? toBluetoothError(channel.errored, 'ECONNRESET')
          : new BluetoothError('ECONNRESET', `${channel.address} hung up during a service query: try again`),
      );
    const take = () => {
      const packet = channel.read() as Buffer | null;
      if (packet) resolve(packet);
    };
    channel.on('readable', take).on('end', fail).on('error', fail).on('close', fail);
    if (channel.writable) channel.write(request);
    else fail();
    // `readable` comes again only after a read that found nothing.
    take();
    return () => void channel.off('readable', take).off('end', fail).off('error', fail).off('close', fail);
  });
}
