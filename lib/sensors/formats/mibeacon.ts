// Xiaomi's MiBeacon, versions 2 to 5, and the one plant sensor of that family that has a format of its own.
import { type Advert, type Decoder, type Locked, type Reading, serviceDataOf, type Values } from '../reading';
import { addressBytes, KEY_BYTES, openCcm, openCtr, TAG_BYTES } from './aes';
import { MODELS } from './mibeacon-models';
import { OBJECTS, UNITS } from './mibeacon-objects';
import { ambient, lux, percent, inRange } from './plausible';

const ENCRYPTED = 0x08;
const HAS_ADDRESS = 0x10;
const HAS_CAPABILITY = 0x20;
const HAS_OBJECTS = 0x40;
const MESH = 0x80;
const CAPABILITY_HAS_IO = 0x20;

const OBJECT_HEADER_BYTES = 3;
const COUNTER_BYTES = 3;
const HEADER = Buffer.of(0x11);
const LEGACY_KEY_BYTES = 12;
const LEGACY_KEY_MIDDLE = Buffer.from('8d3d3c97', 'hex');

interface Frame {
  readonly data: Buffer;
  readonly model: string;
  /** Where the objects begin. */
  readonly start: number;
  /** The address, least significant byte first. */
  readonly sender: Buffer | undefined;
}

function readFrame(advert: Advert, data: Buffer): Frame | undefined {
  const control = data.readUInt8(0);
  if (control & MESH || !(control & HAS_OBJECTS)) return undefined;
  let sender = addressBytes(advert.address)?.reverse();
  let start = 5;
  if (control & HAS_ADDRESS) {
    const named = data.subarray(start, (start += 6));
    if (sender && !sender.equals(named)) return undefined;
    sender = named;
  }
  if (control & HAS_CAPABILITY) start += (data[start] ?? 0) & CAPABILITY_HAS_IO ? 3 : 1;
  return { data, model: MODELS[data.readUInt16LE(2)] ?? 'MiBeacon', start, sender };
}

/** It gives undefined when an object is cut short. `known` counts those that were understood. */
function readObjects({ data, model }: Frame, objects: Buffer): { reading: Reading; known: number } | undefined {
  if (objects.length < OBJECT_HEADER_BYTES) return undefined;
  const values: Values = {};
  const events: Values = {};
  let known = 0;
  // Some models pad the last object with a byte.
  for (let at = 0; at + OBJECT_HEADER_BYTES <= objects.length;) {
    const object = OBJECTS[objects.readUInt16LE(at)];
    const size = objects.readUInt8(at + 2);
    const body = objects.subarray(at + OBJECT_HEADER_BYTES, (at += OBJECT_HEADER_BYTES + size));
    if (body.length < size) return undefined;
    if (!object?.sizes.includes(size)) continue;
    const found = object.read(body, model);
    Object.assign(values, found?.values);
    Object.assign(events, found?.events);
    known++;
  }
  const units: Record<string, string> = {};
  for (const name of Object.keys(values)) if (UNITS[name]) units[name] = UNITS[name];
  return { reading: { model, values, events, units, packetId: data[4] }, known };
}

function open({ data, start }: Frame, sender: Buffer, key: Buffer, end: number): Buffer | undefined {
  const nonce = Buffer.concat([sender, data.subarray(2, 5), data.subarray(end, end + COUNTER_BYTES)]);
  return openCcm(key, nonce, data.subarray(start, end), data.subarray(-TAG_BYTES), HEADER);
}

/** Versions 2 and 3 use the key stream of CCM with no tag to check. */
function openLegacy({ data, start }: Frame, sender: Buffer, key: Buffer, end: number): Buffer {
  const nonce = [data.subarray(0, 5), data.subarray(end, end + COUNTER_BYTES), sender.subarray(0, 5)];
  const block = Buffer.concat([Buffer.of(1), ...nonce, Buffer.of(0, 1)]);
  const whole = Buffer.concat([key.subarray(0, 6), LEGACY_KEY_MIDDLE, key.subarray(6)]);
  return openCtr(whole, block, data.subarray(start, end));
}

function readEncrypted(frame: Frame, legacy: boolean, key: Buffer | undefined): Reading | Locked | undefined {
  const { data, model, start, sender } = frame;
  const end = data.length - COUNTER_BYTES - (legacy ? 1 : TAG_BYTES);
  if (end < start + OBJECT_HEADER_BYTES) return undefined;
  if (key?.length !== (legacy ? LEGACY_KEY_BYTES : KEY_BYTES)) return { model, locked: key ? 'wrong' : 'missing' };
  if (!sender) return undefined;
  const plain = (legacy ? openLegacy : open)(frame, sender, key, end);
  const found = plain && readObjects(frame, plain);
  // Without a tag, only a known object of the right size shows that the key is right.
  if (!plain || (legacy && !found?.known)) return { model, locked: 'wrong' };
  const value = data.readUIntLE(end, COUNTER_BYTES) * 256 + data.readUInt8(4);
  return found && { ...found.reading, counter: { value, bits: 32 } };
}

/** Its UUID is Tuya's, which many products use, so every field must be possible. */
function readPlantSensor(data: Buffer | undefined): Reading | undefined {
  if (data?.length !== 9) return undefined;
  const values = {
    moisture: percent(data.readUInt8(0)),
    temperature: ambient(data.readInt16BE(1) / 10),
    illuminance: lux(data.readUIntBE(3, 3)),
    battery: percent(data.readUInt8(6)),
    conductivity: inRange(data.readUInt16BE(7), 0, 20_000),
  };
  return Object.values(values).includes(undefined) ? undefined : { model: 'HHCCJCY10', values };
}

export const mibeacon: Decoder = (advert, key) => {
  const data = serviceDataOf(advert, 0xfe95);
  if (!data || data.length < 5) return readPlantSensor(serviceDataOf(advert, 0xfd50));
  const version = data.readUInt8(1) >> 4;
  const frame = version >= 2 && version <= 5 ? readFrame(advert, data) : undefined;
  if (!frame) return undefined;
  if (data.readUInt8(0) & ENCRYPTED) return readEncrypted(frame, version < 4, key);
  const found = readObjects(frame, data.subarray(frame.start));
  return found?.known ? found.reading : undefined;
};
