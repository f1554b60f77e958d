import { types } from 'node:util';
import { invalid, messageOf, quote } from '../core/errors';
import type { Codec } from './encoding';

const REMEDY = 'send a Buffer, text, a number, an array of bytes or a plain object';

/** The bytes that a message's payload stands for. They are always a copy, since the flow may reuse its own. */
export function toBytes(payload: unknown, codec: Codec): Buffer {
  if (typeof payload === 'string') return codec.encode(payload);
  if (typeof payload === 'number' || typeof payload === 'boolean' || typeof payload === 'bigint') {
    return codec.typed([String(payload)]);
  }
  if (payload === undefined || payload === null) throw invalid(`the payload is ${String(payload)}: ${REMEDY}`);
  if (typeof payload !== 'object') throw invalid(`the payload is a ${typeof payload}: ${REMEDY}`);
  // Not `instanceof`: a Function node's values come from another realm.
  if (ArrayBuffer.isView(payload)) {
    return Buffer.from(new Uint8Array(payload.buffer, payload.byteOffset, payload.byteLength));
  }
  if (types.isAnyArrayBuffer(payload)) return Buffer.from(new Uint8Array(payload));
  if (Array.isArray(payload) && payload.every((value) => typeof value === 'number')) return fromList(payload);
  if ('type' in payload && payload.type === 'Buffer' && 'data' in payload && Array.isArray(payload.data)) {
    return fromList(payload.data);
  }
  return codec.typed([toJson(payload)]);
}

function fromList(values: readonly unknown[]): Buffer {
  const at = values.findIndex((value) => typeof value !== 'number' || value !== (value & 0xff));
  if (at < 0) return Buffer.from(values as number[]);
  throw invalid(
    `item ${at} of the payload is ${quote(values[at])}, which is not a byte: ` +
      'give whole numbers from 0 to 255, or make the list text with a JSON node',
  );
}

function toJson(payload: object): string {
  // JSON would write these as "{}".
  if (types.isMap(payload) || types.isSet(payload) || types.isPromise(payload)) {
    throw invalid(`the payload is a Map, a Set or a Promise, which has no JSON form: ${REMEDY}`);
  }
  let json: unknown;
  try {
    json = JSON.stringify(payload);
  } catch (error) {
    throw invalid(`the payload cannot be written as JSON (${messageOf(error).replace(/\n.*/s, '')}): ${REMEDY}`);
  }
  if (typeof json !== 'string') throw invalid(`the payload has no JSON form: ${REMEDY}`);
  return json;
}
