// Data elements: a header byte of five type bits and three size bits, then the value, big-endian.
import { BluetoothError, invalid } from '../core/errors';
import type { DataElement } from '../core/record';
import { shortUuid, uuidOf } from '../core/uuid';

/** How many lists may lie within each other. */
export const MAX_DEPTH = 32;
/** The largest encoded element, in bytes. */
export const MAX_ELEMENT_BYTES = 256 * 1024;

const TYPES = ['nil', 'uint', 'int', 'uuid', 'text', 'boolean', 'sequence', 'alternative', 'url'] as const;
/** Size bits from this one up mean that a length of 1, 2 or 4 bytes follows the header. */
const FIRST_VARIABLE = 5;

export const uint = (size: 1 | 2 | 4, value: number): DataElement => ({ type: 'uint', size, value });
export const text = (value: string): DataElement => ({ type: 'text', value: Buffer.from(value) });
export const sequence = (value: readonly DataElement[]): DataElement => ({ type: 'sequence', value });

/** A UUID in its shortest form. */
export function uuid(value: string): DataElement {
  const short = shortUuid(value);
  return { type: 'uuid', size: short === undefined ? 16 : short > 0xffff ? 4 : 2, value };
}

/** The members of a list, and none for anything else. */
export const membersOf = (element: DataElement | undefined): readonly DataElement[] =>
  element?.type === 'sequence' || element?.type === 'alternative' ? element.value : [];

export const numberOf = (element: DataElement | undefined): number | undefined =>
  element?.type === 'uint' ? Number(element.value) : undefined;

/** Every UUID in an element, however deep. */
export const uuidsIn = (element: DataElement | undefined): string[] =>
  element?.type === 'uuid' ? [element.value] : membersOf(element).flatMap(uuidsIn);

export const malformed = (what: string): BluetoothError =>
  new BluetoothError('EPROTO', `The device's service data is malformed (${what}): give the channel or PSM instead`);

export function encodeElement(element: DataElement): Buffer {
  return encode(element, 0);
}

function encode(element: DataElement, depth: number): Buffer {
  const type = TYPES.indexOf(element.type) << 3;
  switch (element.type) {
    case 'nil':
      return Buffer.of(type);
    case 'boolean':
      return Buffer.of(type, Number(element.value));
    case 'uint':
    case 'int':
      return fixed(type, element.size, bitsOf(element.type, element.size, element.value));
    case 'uuid': {
      const value = element.size === 16 ? BigInt(`0x${element.value.replaceAll('-', '')}`) : shortUuid(element.value);
      if (value === undefined) throw invalid(`The UUID ${element.value} has no short form`);
      return fixed(type, element.size, bitsOf('uint', element.size, value));
    }
    case 'text':
    case 'url':
      return variable(type, element.value);
    case 'sequence':
    case 'alternative':
      if (depth >= MAX_DEPTH) throw invalid(`A service record may nest at most ${MAX_DEPTH} lists`);
      return variable(type, Buffer.concat(element.value.map((member) => encode(member, depth + 1))));
  }
}

function bitsOf(type: 'uint' | 'int', size: number, value: number | bigint): bigint {
  const whole = typeof value === 'bigint' || Number.isInteger(value) ? BigInt(value) : undefined;
  if (whole === undefined || whole !== BigInt[type === 'int' ? 'asIntN' : 'asUintN'](size * 8, whole)) {
    throw invalid(`${value} does not fit a service record's ${type}${size * 8}`);
  }
  return BigInt.asUintN(size * 8, whole);
}

const fixed = (type: number, size: number, bits: bigint): Buffer =>
  Buffer.concat([Buffer.of(type | Math.log2(size)), Buffer.from(bits.toString(16).padStart(size * 2, '0'), 'hex')]);

function variable(type: number, body: Buffer): Buffer {
  const width = body.length > 0xffff ? 4 : body.length > 0xff ? 2 : 1;
  if (1 + width + body.length > MAX_ELEMENT_BYTES) {
    throw invalid(`A service record may take at most ${MAX_ELEMENT_BYTES} bytes`);
  }
  const header = Buffer.alloc(1 + width, type | (FIRST_VARIABLE + Math.log2(width)));
  header.writeUIntBE(body.length, 1, width);
  return Buffer.concat([header, body]);
}

export interface Decoded {
  readonly element: DataElement;
  /** The offset just after the element. */
  readonly end: number;
}

/** Decodes bytes that hold exactly one element. */
export function decodeElement(bytes: Buffer): DataElement {
  const { element, end } = readElement(bytes, 0);
  if (end < bytes.length) throw malformed('bytes follow the last element');
  return element;
}

/** Decodes the element that starts at `offset`. */
export function readElement(bytes: Buffer, offset: number, depth = 0): Decoded {
  let end = offset;
  const take = (count: number): Buffer => {
    if (end + count - offset > MAX_ELEMENT_BYTES) throw malformed(`an element is over ${MAX_ELEMENT_BYTES} bytes`);
    if (end + count > bytes.length) throw malformed('an element is cut short');
    return bytes.subarray(end, (end += count));
  };
  const header = take(1).readUInt8();
  const type = TYPES[header >> 3];
  const sizeBits = header & 7;
  if (!type || !allows(type, sizeBits)) throw malformed(`0x${header.toString(16)} starts no known element`);

  let length = type === 'nil' ? 0 : 2 ** sizeBits;
  if (sizeBits >= FIRST_VARIABLE) {
    const width = 2 ** (sizeBits - FIRST_VARIABLE);
    length = take(width).readUIntBE(0, width);
  }
  const element = valueOf(type, take(length), depth);
  return { element, end };
}

function allows(type: DataElement['type'], sizeBits: number): boolean {
  if (type === 'nil' || type === 'boolean') return sizeBits === 0;
  if (type === 'uuid') return [1, 2, 4].includes(sizeBits);
  return type === 'uint' || type === 'int' ? sizeBits < FIRST_VARIABLE : sizeBits >= FIRST_VARIABLE;
}

function valueOf(type: DataElement['type'], body: Buffer, depth: number): DataElement {
  const size = body.length;
  switch (type) {
    case 'nil':
      return { type };
    case 'boolean':
      return { type, value: body[0] !== 0 };
    case 'uint':
    case 'int': {
      const bits = BigInt(`0x${body.toString('hex')}`);
      const value = type === 'int' ? BigInt.asIntN(size * 8, bits) : bits;
      return size === 8 || size === 16
        ? { type, size, value }
        : { type, size: size as 1 | 2 | 4, value: Number(value) };
    }
    case 'uuid':
      return size === 16
        ? { type, size, value: body.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') }
        : { type, size: size as 2 | 4, value: uuidOf(body.readUIntBE(0, size)) };
    case 'text':
    case 'url':
      return { type, value: Buffer.from(body) };
    case 'sequence':
    case 'alternative': {
      if (depth >= MAX_DEPTH) throw malformed(`lists are nested more than ${MAX_DEPTH} deep`);
      const value: DataElement[] = [];
      for (let offset = 0; offset < size;) {
        const { element, end } = readElement(body, offset, depth + 1);
        value.push(element);
        offset = end;
      }
      return { type, value };
    }
  }
}
