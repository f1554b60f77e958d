import { invalid, quote } from './errors';

/** Typed text is a run of characters, which the link's encoding turns into bytes, and of exact bytes. */
export type TypedBytes = readonly (string | number)[];

const NAMED: Partial<Record<string, string>> = { r: '\r', n: '\n', t: '\t', e: '\x1b', 0: '\0', '\\': '\\' };

/** Reads bytes typed as text (`>`), with escapes (`\r\n`, `\x02`), or as hex (`0x0d0a`, `0x0d 0x0a`). */
export function parseTypedBytes(text: string): TypedBytes {
  if (/^\s*0x[0-9a-f]([0-9a-f\s,]|0x)*$/i.test(text)) return text.split(/0x/i).flatMap((group) => hex(group, text));
  return text
    .split(/(\\x[0-9a-fA-F]{2}|\\u[0-9a-fA-F]{4}|\\0[0-7]{2}|\\[^]?)/)
    .filter((part) => part !== '')
    .map((part) => (part.startsWith('\\') ? unescape(part, text) : part));
}

function hex(group: string, whole: string): number[] {
  return (group.match(/[0-9a-f]+/gi) ?? []).flatMap((digits) => {
    if (digits.length > 1 && digits.length % 2) throw invalid(`${quote(whole)} has an odd number of hex digits`);
    return (digits.match(/..?/g) ?? []).map((pair) => parseInt(pair, 16));
  });
}

function unescape(part: string, whole: string): string | number {
  if (/^\\0\d/.test(part)) {
    const byte = parseInt(part.slice(1), 8).toString(16).padStart(2, '0');
    throw invalid(`${quote(whole)} has the octal escape ${part}: write \\x${byte}, or \\x00 for a zero before digits`);
  }
  if (part.length === 4) return parseInt(part.slice(2), 16);
  if (part.length === 6) return String.fromCharCode(parseInt(part.slice(2), 16));
  const named = NAMED[part.slice(1)];
  if (named !== undefined) return named;
  throw invalid(`${quote(whole)} has the unknown escape ${part}: use \\r, \\n, \\t, \\e, \\0, \\xHH, \\uHHHH or \\\\`);
}
