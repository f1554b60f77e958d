// Reads a sighting that may have been through JSON, or was written by hand.
import { parseDeviceId } from '../core/address';
import { invalid, messageOf, quote } from '../core/errors';
import { parseUuid } from '../core/uuid';
import type { Advert } from './reading';

/** The most that an extended advert holds. */
const MAX_BYTES = 1650;
const MAX_ENTRIES = 256;
const MAX_NAME = 248;

const isRecord = (raw: unknown): raw is Record<string, unknown> =>
  typeof raw === 'object' && raw !== null && !Array.isArray(raw) && !ArrayBuffer.isView(raw);

function parseBytes(raw: unknown): Buffer {
  if (ArrayBuffer.isView(raw)) return Buffer.from(raw.buffer, raw.byteOffset, raw.byteLength);
  const list = isRecord(raw) && raw.type === 'Buffer' ? raw.data : raw;
  if (Array.isArray(list) && list.every((byte) => typeof byte === 'number' && byte === (byte & 0xff)))
    return Buffer.from(list);
  // Each group must be whole bytes, or "0x1 0x2" would be read as 0x12.
  const groups = typeof raw === 'string' ? raw.split(/0x|[\s:-]/i) : undefined;
  if (groups?.every((group) => /^[\da-f]*$/i.test(group) && group.length % 2 === 0))
    return Buffer.from(groups.join(''), 'hex');
  throw invalid(`${quote(raw)} is not a Buffer, its JSON form, or hex with two digits for each byte`);
}

function parseCompany(key: string): string {
  const digits = /^(?:0x([\da-f]{1,4})|([\da-f]{4}))$/i.exec(key.trim());
  if (!digits) throw invalid(`${quote(key)} is not a company ID of four hex digits, such as 0499`);
  return (digits[1] ?? digits[2] ?? '').toLowerCase().padStart(4, '0');
}

function parseData(raw: unknown, parseKey: (key: string) => string): Record<string, Buffer> {
  const entries = isRecord(raw ?? {}) ? Object.entries(raw ?? {}) : undefined;
  if (!entries || entries.length > MAX_ENTRIES) throw invalid(`it must be an object of ${MAX_ENTRIES} entries at most`);
  const data = entries.map(([key, bytes]) => [parseKey(key), parseBytes(bytes)] as const);
  if (data.some(([, bytes]) => bytes.length > MAX_BYTES)) throw invalid(`no advert holds over ${MAX_BYTES} bytes`);
  return Object.fromEntries(data);
}

function parseUuids(raw: unknown): string[] {
  const list = raw ?? [];
  if (Array.isArray(list) && list.length <= MAX_ENTRIES) return list.map(parseUuid);
  throw invalid(`it must be a list of ${MAX_ENTRIES} UUIDs at most`);
}

/** Throws `EINVAL`, naming the field. An address that is absent is left empty. */
export function parseAdvert(raw: unknown): Advert {
  if (!isRecord(raw)) throw invalid(`${quote(raw)} is not a sighting: give an object as bt-scan does`);
  function read<T>(field: string, parse: (value: unknown) => T): T {
    try {
      return parse((raw as Record<string, unknown>)[field]);
    } catch (error) {
      throw invalid(`The sighting's ${field}: ${messageOf(error)}`);
    }
  }
  return {
    address: read('address', (value) =>
      value === undefined || value === null || value === '' ? '' : parseDeviceId(value),
    ),
    name: typeof raw.name === 'string' ? raw.name.slice(0, MAX_NAME) : undefined,
    uuids: read('uuids', parseUuids),
    manufacturerData: read('manufacturerData', (value) => parseData(value, parseCompany)),
    serviceData: read('serviceData', (value) => parseData(value, parseUuid)),
  };
}
