import { invalid, quote } from './errors';

const SEPARATED = /^[0-9a-f]{2}([:\-_.]?[0-9a-f]{2}){5}$/i;
/** An HC-05 answers `AT+ADDR?` in three groups without their leading zeros, such as `98d3:31:fd1e2a`. */
const HC05_GROUPS = /^(?:\+ADDR:)?([0-9a-f]{1,4})[:,]([0-9a-f]{1,2})[:,]([0-9a-f]{1,6})$/i;
const IDENTIFIER = /^[0-9a-f]{8}(-?[0-9a-f]{4}){4}[0-9a-f]{8}$/i;

/** Removes white space and invisible characters, and makes plain what word processors and keyboards change. */
export const tidy = (text: string): string =>
  text
    .normalize('NFKC')
    .replace(/[\s\u200b-\u200f\u202a-\u202e\u2060]/g, '')
    .replace(/[\u2010-\u2015\u2212]/g, '-');

/** Reads an address as people type it, and gives it as `00:11:22:AA:BB:CC`. */
export function parseAddress(input: unknown): string {
  const digits = typeof input === 'string' ? digitsOf(tidy(input)) : undefined;
  if (!digits) {
    throw invalid(`${quote(input)} is not a Bluetooth address: give twelve hex digits, such as 00:11:22:AA:BB:CC`);
  }
  if (/^(0{12}|f{12})$/i.test(digits)) throw invalid(`${quote(input)} is a reserved address that no device has`);
  return digits.toUpperCase().replace(/(..)(?=.)/g, '$1:');
}

/**
 * Reads an address, or the identifier that stands for a Low Energy device on macOS, which it gives as 32 hex digits in
 * lower case.
 */
export function parseDeviceId(input: unknown): string {
  const text = typeof input === 'string' ? tidy(input) : '';
  if (IDENTIFIER.test(text)) return text.replaceAll('-', '').toLowerCase();
  if (digitsOf(text)) return parseAddress(input);
  throw invalid(
    `${quote(input)} is not a Bluetooth address: give twelve hex digits, such as 00:11:22:AA:BB:CC, ` +
      'or on macOS the identifier that a scan gave',
  );
}

function digitsOf(text: string): string | undefined {
  if (SEPARATED.test(text)) return text.replace(/[^0-9a-f]/gi, '');
  const [, nap, uap, lap] = HC05_GROUPS.exec(text) ?? [];
  // Three short groups are far more often half of an ordinary address.
  if (!nap || !uap || !lap || lap.length <= 2) return undefined;
  return nap.padStart(4, '0') + uap.padStart(2, '0') + lap.padStart(6, '0');
}

/** Reads an array of addresses, or text with commas, semicolons, line ends or spaces between them. */
export function parseAddressList(input: unknown): string[] {
  if (Array.isArray(input)) return input.flatMap(parseAddressList);
  if (typeof input !== 'string') return [parseAddress(input)];
  return input
    .split(/[,;\r\n]/)
    .filter((entry) => tidy(entry) !== '')
    .flatMap((entry) => (digitsOf(tidy(entry)) ? [entry] : entry.trim().split(/\s+/)))
    .map(parseAddress);
}
