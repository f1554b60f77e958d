import { tidy } from './address';
import { invalid, quote } from './errors';

const BASE = '-0000-1000-8000-00805f9b34fb';

/** The full form of a 16-bit or 32-bit UUID. */
export const uuidOf = (short: number): string => short.toString(16).padStart(8, '0') + BASE;

/** The 16-bit or 32-bit number behind a UUID, if it has one. */
export const shortUuid = (uuid: string): number | undefined =>
  uuid.endsWith(BASE) ? parseInt(uuid.slice(0, 8), 16) : undefined;

export const UUID = {
  rfcomm: uuidOf(0x0003),
  l2cap: uuidOf(0x0100),
  publicBrowseGroup: uuidOf(0x1002),
  serialPort: uuidOf(0x1101),
} as const;

const nordic = (index: number) => `6e40000${index}-b5a3-f393-e0a9-e50e24dcca9e`;

/** The most common serial port over GATT. */
export const NORDIC_UART = { service: nordic(1), write: nordic(2), notify: nordic(3) } as const;

/**
 * Reads a UUID of 16, 32 or 128 bits as people type it, and gives the full form in lower case with dashes. Text
 * is always hexadecimal; a number is taken by its value.
 */
export function parseUuid(input: unknown): string {
  if (typeof input === 'number' && Number.isInteger(input) && input >= 0 && input <= 0xffffffff) return uuidOf(input);
  const digits =
    typeof input === 'string'
      ? tidy(input)
          .toLowerCase()
          .replace(/^\{(.*)\}$/, '$1')
          .replace(/^(0x|urn:uuid:)/, '')
          .replaceAll('-', '')
      : '';
  if (/^([0-9a-f]{4}){1,2}$/.test(digits)) return uuidOf(parseInt(digits, 16));
  if (/^[0-9a-f]{32}$/.test(digits)) return digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
  throw invalid(`${quote(input)} is not a UUID: give 4, 8 or 32 hex digits, such as 1101`);
}
