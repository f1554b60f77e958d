// Qingping: flags, a product, an address, and then fields of a type, a length and a value.
import { type Decoder, serviceDataOf, type Values } from '../reading';
import { ambient, flag, lux, percent, inRange } from './plausible';

const HEADER_BYTES = 8;
const PACKET_ID = 0x0f;
const EVENT = 0x40;

const MODELS: Partial<Record<number, string>> = {
  0x01: 'CGG1',
  0x04: 'CGH1',
  0x07: 'CGG1',
  0x09: 'CGP1W',
  0x0c: 'CGD1',
  0x0e: 'CGDN1',
  0x0f: 'CGM1',
  0x10: 'CGDK2',
  0x12: 'CGPR1',
  0x15: 'CGF1W',
  0x16: 'CGG1',
  0x18: 'CGP23W',
  0x1e: 'CGC1',
  0x24: 'CGDN1',
  0x26: 'CGP23W',
  0x33: 'CGP22C',
  0x4f: 'CGG3',
  0x52: 'CGR1PC',
  0x5d: 'CGP22C',
  0x62: 'CGR1PC',
};

const DOORS: Values[] = [
  { open: true, leftOpen: false },
  { open: false, leftOpen: false },
  { open: true, leftOpen: true },
];

const dust = (value: number) => inRange(value, 0, 10_000);

type Field = readonly [size: number, read: (bytes: Buffer, flags: number) => Values | undefined];

/** When motion starts or ends, the illuminance that comes with it can be several times too high. */
const readMotion = (bytes: Buffer, flags: number): Values => ({
  motion: flag(bytes.readUInt8(0)),
  illuminance: flags & EVENT ? undefined : lux(bytes.readUIntLE(1, 3)),
});

const FIELDS: Partial<Record<number, Field>> = {
  0x01: [4, (b) => ({ temperature: ambient(b.readInt16LE(0) / 10), humidity: percent(b.readUInt16LE(2) / 10) })],
  0x02: [1, (b) => ({ battery: percent(b.readUInt8(0)) })],
  0x04: [1, (b) => DOORS[b.readUInt8(0)]],
  0x07: [2, (b) => ({ pressure: inRange(b.readUInt16LE(0) / 10, 300, 1250) })],
  0x08: [4, readMotion],
  0x09: [4, (b) => ({ illuminance: lux(b.readUInt32LE(0)) })],
  0x11: [1, (b) => ({ light: flag(b.readUInt8(0)) })],
  0x12: [4, (b) => ({ pm25: dust(b.readUInt16LE(0)), pm10: dust(b.readUInt16LE(2)) })],
  0x13: [2, (b) => ({ co2: inRange(b.readUInt16LE(0), 1, 40_000) })],
  0x15: [2, (b) => ({ vocIndex: inRange(b.readUInt16LE(0), 0, 500) })],
  0x19: [1, (b) => ({ noise: inRange(b.readUInt8(0), 0, 194) })],
};

export const qingping: Decoder = (advert) => {
  const data = serviceDataOf(advert, 0xfdcd);
  if (!data || data.length <= HEADER_BYTES) return undefined;
  const values: Values = {};
  let packetId: number | undefined;
  for (let at = HEADER_BYTES; at < data.length;) {
    const type = data.readUInt8(at);
    const size = data[at + 1] ?? 0;
    const body = data.subarray(at + 2, (at += 2 + size));
    if (at > data.length) return undefined;
    const field = FIELDS[type];
    if (field?.[0] === size) Object.assign(values, field[1](body, data.readUInt8(0)));
    else if (type === PACKET_ID) packetId = body[0];
  }
  if (Object.keys(values).length === 0) return undefined;
  return { model: MODELS[data.readUInt8(1)] ?? 'Qingping', values, packetId };
};
