// The objects in a MiBeacon frame, by their IDs.
import type { Values } from '../reading';
import { readButton, readPress } from './mibeacon-buttons';
import { ambient, flag, lux, percent, inRange } from './plausible';

interface Found {
  readonly values?: Values;
  readonly events?: Values;
}

type Read<T> = (bytes: Buffer, model: string) => T | undefined;

export interface MiObject {
  /** The sizes that it may have. */
  readonly sizes: readonly number[];
  readonly read: Read<Found>;
}

export const UNITS: Readonly<Partial<Record<string, string>>> = {
  consumable: '%',
  sensorTemperature: '°C',
  sensorTemperature2: '°C',
  occupiedFor: 's',
  vacantFor: 's',
};

const state = (sizes: number[], read: Read<Values>): MiObject => ({
  sizes,
  read: (bytes, model) => ({ values: read(bytes, model) }),
});

const event = (sizes: number[], read: Read<Values>): MiObject => ({
  sizes,
  read: (bytes, model) => ({ events: read(bytes, model) }),
});

const byte = (read: (value: number, model: string) => Values | undefined) =>
  state([1], (bytes, model) => read(bytes.readUInt8(0), model));

const float = (read: (value: number) => Values) => state([4], (bytes) => read(tenths(bytes)));
const press = (word: string) => event([0, 1], (bytes, model) => readPress(word, bytes, model));
const tenths = (bytes: Buffer) => Math.round(bytes.readFloatLE(0) * 10) / 10;

const OPEN = { open: true, leftOpen: false };
const CLOSED = { open: false, leftOpen: false };
const LEFT_OPEN = { open: true, leftOpen: true };

const DOOR_EVENTS: Found[] = [
  { values: OPEN },
  { values: CLOSED },
  { values: LEFT_OPEN },
  { events: { door: 'knocked' } },
  { events: { door: 'pried' } },
  { events: { door: 'stuck' } },
];

const BED_EVENTS: Partial<Record<number, Found>> = {
  1: { values: { occupancy: true } },
  2: { values: { occupancy: false } },
  3: { events: { button: 'double_press' } },
};

const LOCK_ACTIONS: [action: string, unlocked?: boolean][] = [
  ['unlock_outside', true],
  ['lock', false],
  ['deadlock_on'],
  ['deadlock_off'],
  ['unlock_inside', true],
  ['lock_inside', false],
  ['child_lock_on'],
  ['child_lock_off'],
  ['lock_outside', false],
];

const LOCK_METHODS = [
  'bluetooth',
  'password',
  'biometrics',
  'key',
  'knob',
  'nfc',
  'one_time_password',
  'two_step',
  'duress',
  'homekit',
  'manual',
  'automatic',
];

const FINGERPRINTS = ['match', 'no_match', 'timeout', 'low_quality', 'too_small', 'too_dry', 'too_wet'];

/** These tell light from dark, in objects where others give lux. */
const LIGHT_ONLY = new Set(['MJYD02YL', 'MCCGQ02HL', 'RTCGQ02LM']);

/** These measure whole percents, and the digit after them is noise. */
const WHOLE_HUMIDITY = new Set(['LYWSD03MMC', 'MHO-C401']);

/** Xiaomi's app shows motion for this long after the last. */
const MOTION_SECONDS = 30;

function readLight(bytes: Buffer, model: string): Values {
  const value = bytes.readUIntLE(0, 3);
  return LIGHT_ONLY.has(model) ? { light: value >= 100 } : { illuminance: lux(value) };
}

function readLock(bytes: Buffer): Found {
  // A fault takes the place of the key's number, and the bolt has not moved.
  if (bytes.readUInt16LE(3) === 0xc0de) return { events: { lock: 'fault', lockFault: bytes.readUInt16LE(1) } };
  const [lock, unlocked] = LOCK_ACTIONS[bytes.readUInt8(0) & 0x0f] ?? [];
  return lock ? { values: { unlocked }, events: { lock, lockMethod: LOCK_METHODS[bytes.readUInt8(0) >> 4] } } : {};
}

function readMotion(bytes: Buffer, model: string): Found {
  const illuminance = lux(tenths(bytes));
  // Only this model is known to say when the motion has ended.
  return model === 'HS1BB'
    ? { values: { motion: true, illuminance } }
    : { values: { illuminance }, events: { motion: true } };
}

function readBodyScale(bytes: Buffer): Values {
  const packed = bytes.readUInt32LE(1);
  const [weight, pulse, impedance] = [packed & 0x7ff, (packed >>> 11) & 0x7f, packed >>> 18];
  if (packed === 0) return {};
  return {
    user: bytes[0],
    weight: weight / 10 || undefined,
    heartRate: pulse > 0 && pulse < 0x7f ? pulse + 50 : undefined,
    // The impedance at the second frequency comes in a frame of its own.
    [weight === 0 && pulse === 0 ? 'impedance2' : 'impedance']: impedance / 10 || undefined,
  };
}

function readScale(bytes: Buffer): Values {
  const weight = inRange(bytes.readUInt32LE(1) / 100, 0.01, 200);
  return weight ? { user: bytes[0], weight } : {};
}

const battery = byte((value) => ({ battery: percent(value) }));
const batteryLow = byte((value) => ({ batteryLow: flag(value) }));
const leak = byte((value) => ({ leak: flag(value) }));
const snoring = byte((value) => ({ snoring: flag(value) }));
const opening = byte((value) => [undefined, OPEN, CLOSED][value]);
const temperature = float((value) => ({ temperature: ambient(value) }));
const humidity = float((value) => ({ humidity: percent(value) }));
const wholeHumidity = byte((value) => ({ humidity: percent(value) }));
const stillFor = state([2, 4], (b) => ({ motion: b.readUIntLE(0, b.length) <= MOTION_SECONDS }));

export const OBJECTS: Readonly<Partial<Record<number, MiObject>>> = {
  0x0003: event([0, 1, 2], () => ({ motion: true })),
  0x0006: event([5], (b) => ({ fingerprint: FINGERPRINTS[b.readUInt8(4)] })),
  0x0007: { sizes: [1, 5], read: (b) => DOOR_EVENTS[b.readUInt8(0)] },
  0x0008: state([1, 5], (b) => ({ armed: [true, false][b.readUInt8(0)] })),
  0x000a: state([2], (b) => ({ temperature: ambient(b.readInt16LE(0) / 100) || undefined })),
  0x000b: { sizes: [9], read: readLock },
  0x000f: state([3], (b, model) => ({ motion: true, ...readLight(b, model) })),
  0x0010: state([1, 2], (b) => ({ running: b[0] === 0, score: b[0] === 0 ? undefined : b[1] })),
  0x1001: event([3], readButton),
  0x1004: state([2], (b) => ({ temperature: ambient(b.readInt16LE(0) / 10) })),
  0x1005: state([2], (b) => ({ powered: b[0] !== 0, temperature: ambient(b.readUInt8(1)) })),
  0x1006: state([2], (b, model) => {
    const value = b.readUInt16LE(0) / 10;
    return { humidity: percent(WHOLE_HUMIDITY.has(model) ? Math.trunc(value) : value) };
  }),
  0x1007: state([3], readLight),
  0x1008: byte((value) => ({ moisture: percent(value) })),
  0x1009: state([2], (b) => ({ conductivity: inRange(b.readUInt16LE(0), 0, 0xfffe) })),
  0x100a: state([1, 2, 3], (b) => ({ battery: percent(b.readUInt8(0)) })),
  0x100d: state([4], (b) => ({
    temperature: ambient(b.readInt16LE(0) / 10),
    humidity: percent(b.readUInt16LE(2) / 10),
  })),
  0x100e: byte((value, model) => (model === 'DSL-C08' ? { unlocked: !(value & 1) } : {})),
  0x1010: state([2], (b) => ({ formaldehyde: inRange(b.readUInt16LE(0) / 100, 0, 655) })),
  0x1012: byte((value) => ({ powered: flag(value) })),
  0x1013: byte((value) => ({ consumable: percent(value) })),
  0x1014: leak,
  0x1015: byte((value) => ({ smoke: flag(value), problem: [false, false, true][value] })),
  0x1017: stillFor,
  0x1018: byte((value) => ({ light: flag(value) })),
  0x1019: byte((value) => [OPEN, CLOSED, LEFT_OPEN][value]),
  0x101b: state([0, 1, 2, 4], () => ({ motion: false })),
  // The maker's app works a body temperature out of these two, by a formula that is not published.
  0x2000: state([5], (b) => ({
    sensorTemperature: ambient(b.readInt16LE(0) / 100),
    sensorTemperature2: ambient(b.readInt16LE(2) / 100),
    battery: percent(b.readUInt8(4)),
  })),
  0x3003: state([5, 6], (b) => ({ running: [true, false][b.readUInt8(0)], score: b[5] })),
  0x4801: temperature,
  0x4802: wholeHumidity,
  0x4803: battery,
  0x4804: opening,
  0x4805: float((value) => ({ illuminance: lux(value) })),
  0x4806: leak,
  0x4808: humidity,
  0x480c: byte((value, model) => (model === 'MC-COMM' ? { open: [true, false][value] } : {})),
  0x4811: snoring,
  0x4818: stillFor,
  0x483c: byte((value) => ({ occupancy: flag(value) })),
  0x483d: state([4], (b) => ({ occupiedFor: b.readUInt32LE(0) })),
  0x483e: state([4], (b) => ({ vacantFor: b.readUInt32LE(0) })),
  0x484e: byte((value, model) => ({ occupancy: model === 'XMOSB01XS' ? value === 1 : value > 0 })),
  0x4851: state([1, 2, 4], (b) => ({ occupiedFor: b.readUIntLE(0, b.length) * 60 })),
  0x4852: state([1, 2, 4], (b) => ({ vacantFor: b.readUIntLE(0, b.length) * 60 })),
  0x4a01: batteryLow,
  0x4a08: { sizes: [4], read: readMotion },
  0x4a0c: press('press'),
  0x4a0d: press('double_press'),
  0x4a0e: press('long_press'),
  0x4a0f: event([1], (b) => (b[0] === 1 ? { tamper: true } : {})),
  0x4a12: opening,
  0x4a13: event([1], (b) => (b[0] === 1 ? { button: 'press' } : {})),
  0x4a1a: byte((value) => (value === 1 ? LEFT_OPEN : {})),
  0x4c01: temperature,
  0x4c02: wholeHumidity,
  0x4c03: battery,
  0x4c08: humidity,
  0x4e01: batteryLow,
  0x4e0c: press('press'),
  0x4e0d: press('double_press'),
  0x4e0e: press('long_press'),
  0x4e16: state([9], readScale),
  0x5003: battery,
  0x5011: snoring,
  0x5403: battery,
  0x5413: byte((value, model) => (model === 'ES5BB' ? { occupancy2: value > 0 } : {})),
  0x5422: byte((value) => ({ charging: [true, false, false][value] })),
  0x5601: batteryLow,
  0x560c: press('press'),
  0x560d: press('double_press'),
  0x560e: press('long_press'),
  0x5a16: { sizes: [1], read: (b) => BED_EVENTS[b.readUInt8(0)] },
  0x6e16: state([9], readBodyScale),
};
