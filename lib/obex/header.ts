// OBEX headers. The top two bits of an ID give its kind: text, bytes, one byte or four.
import { BluetoothError } from '../core/errors';

export const HEADER = {
  count: 0xc0,
  name: 0x01,
  type: 0x42,
  length: 0xc3,
  time: 0x44,
  timeSeconds: 0xc4,
  description: 0x05,
  target: 0x46,
  http: 0x47,
  body: 0x48,
  endOfBody: 0x49,
  who: 0x4a,
  connectionId: 0xcb,
  appParameters: 0x4c,
  authChallenge: 0x4d,
  authResponse: 0x4e,
  creatorId: 0xcf,
  wanUuid: 0x50,
  objectClass: 0x51,
  sessionParameters: 0x52,
  sequenceNumber: 0x93,
  actionId: 0x94,
  destName: 0x15,
  permissions: 0xd6,
  srm: 0x97,
  srmParameters: 0x98,
} as const;

export interface Header {
  readonly id: number;
  readonly value: string | Buffer | number;
}

export const KINDS = ['text', 'bytes', 'byte', 'uint32'] as const;
export const kindOf = (id: number): (typeof KINDS)[number] => KINDS[((id >> 6) & 3) as 0 | 1 | 2 | 3];

/** What a Body header adds to its data. */
export const HEADER_OVERHEAD = 3;

export const malformed = (why: string): BluetoothError => new BluetoothError('EPROTO', `Malformed OBEX packet: ${why}`);

export function headerSize({ id, value }: Header): number {
  if (typeof value === 'number') return kindOf(id) === 'byte' ? 2 : 5;
  if (typeof value !== 'string') return HEADER_OVERHEAD + value.length;
  return HEADER_OVERHEAD + (value === '' ? 0 : value.length * 2 + 2);
}

/** Writes a header, and gives the offset after it. */
export function writeHeader(target: Buffer, offset: number, header: Header): number {
  const { id, value } = header;
  const size = headerSize(header);
  target[offset] = id;
  if (typeof value === 'number') return target.writeUIntBE(value, offset + 1, size - 1);
  const start = target.writeUInt16BE(size, offset + 1);
  if (typeof value !== 'string') value.copy(target, start);
  else if (value !== '') Buffer.from(`${value}\0`, 'utf16le').swap16().copy(target, start);
  return offset + size;
}

/** Senders leave the terminator out, add byte order marks, or end on half a character. */
function readText(bytes: Buffer): string {
  const even = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  const text = (even[0] === 0xff && even[1] === 0xfe ? even : even.swap16()).toString('utf16le');
  let end = text.length;
  while (text[end - 1] === '\0') end--;
  // A mark that stayed, of either order, would change the text when it was sent on.
  return text.slice(0, end).replace(/^[\uFEFF\uFFFE]+/, '');
}

/** Byte values share the packet's memory. */
export function readHeaders(packet: Buffer, start: number): Header[] {
  const headers: Header[] = [];
  for (let offset = start; offset < packet.length;) {
    const id = packet.readUInt8(offset);
    const kind = kindOf(id);
    const fixed = kind === 'byte' ? 2 : kind === 'uint32' ? 5 : undefined;
    const size = fixed ?? (offset + HEADER_OVERHEAD <= packet.length ? packet.readUInt16BE(offset + 1) : Infinity);
    if (size < (fixed ?? HEADER_OVERHEAD) || offset + size > packet.length) {
      throw malformed(`the length of header 0x${id.toString(16)} does not fit it`);
    }
    const bytes = packet.subarray(offset + (fixed ? 1 : HEADER_OVERHEAD), offset + size);
    headers.push({ id, value: fixed ? bytes.readUIntBE(0, fixed - 1) : kind === 'text' ? readText(bytes) : bytes });
    offset += size;
  }
  return headers;
}

const valueOf = (headers: readonly Header[], id: number) => headers.find((header) => header.id === id)?.value;

export function textIn(headers: readonly Header[], id: number): string | undefined {
  const value = valueOf(headers, id);
  return typeof value === 'string' ? value : undefined;
}

export function numberIn(headers: readonly Header[], id: number): number | undefined {
  const value = valueOf(headers, id);
  return typeof value === 'number' ? value : undefined;
}

export function bytesIn(headers: readonly Header[], id: number): Buffer | undefined {
  const value = valueOf(headers, id);
  return typeof value === 'object' ? value : undefined;
}

export const isBody = ({ id }: Header): boolean => id === HEADER.body || id === HEADER.endOfBody;

/** None for a size that Length cannot hold. */
export const lengthHeaders = (size: number): Header[] =>
  size <= 0xffffffff ? [{ id: HEADER.length, value: size }] : [];

/** Type is ASCII with a terminator, which some senders leave out. */
export const typeHeader = (type: string): Header => ({ id: HEADER.type, value: Buffer.from(`${type}\0`, 'latin1') });

export const typeIn = (headers: readonly Header[]): string | undefined =>
  bytesIn(headers, HEADER.type)?.toString('latin1').split('\0', 1)[0]?.trim() || undefined;
