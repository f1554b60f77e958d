import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { invalid, quote } from '../core/errors';
import type { TypedBytes } from '../core/escapes';
import { encodingName, unknownEncoding } from '../core/framing-checks';
import type { LineEnds } from './types';

export interface Codec {
  /** A frame as the flow gets it. A byte-order mark stays, and bytes that are no character become U+FFFD. */
  decode(frame: Buffer): string | Buffer;
  /** The bytes that a text payload stands for. Throws `EINVAL` rather than lose a character. */
  encode(text: string): Buffer;
  /** The bytes of plain text, such as a delimiter: in the code page, and never read as hex or base64. */
  typed(bytes: TypedBytes): Buffer;
  /** For `FramingOptions`. */
  readonly lineEnds: LineEnds;
}

type Encode = Codec['encode'];

/** Names that iconv-lite would read otherwise: it guesses the byte order of each frame, and truncates to `binary`. */
const ALIASES = new Map([
  ['utf16', 'utf16le'],
  ['utf32', 'utf32le'],
  ['ucs4', 'utf32le'],
  ['binary', 'latin1'],
]);

/** Takes `utf8`, `buffer`, `hex`, `base64` or a code page, in any case and with any punctuation. */
export function createCodec(encoding: string): Codec {
  const name = encodingName(encoding);
  switch (name) {
    case 'utf8':
      return codec((frame) => frame.toString(), fromUtf8);
    case 'buffer':
      return codec((frame) => frame, fromUtf8);
    case 'hex':
      return codec((frame) => frame.toString('hex'), fromUtf8, fromHex);
    case 'base64':
      return codec((frame) => frame.toString('base64'), fromUtf8, fromBase64);
    default:
      return codePage(ALIASES.get(name) ?? name, encoding);
  }
}

function codec(decode: Codec['decode'], plain: Encode, encode = plain): Codec {
  const typed = (parts: TypedBytes) => {
    const pieces: Buffer[] = [];
    // Neighbouring text is encoded together, since two escapes may be the halves of one character.
    let text = '';
    for (const part of parts) {
      if (typeof part === 'number') pieces.push(plain(text), Buffer.of(part));
      text = typeof part === 'number' ? '' : text + part;
    }
    return Buffer.concat([...pieces, plain(text)]);
  };
  return { decode, encode, typed, lineEnds: { cr: plain('\r'), lf: plain('\n') } };
}

function wellFormed(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return text;
  throw invalid(`${quote(text)} holds half of a character (a lone surrogate): do not cut text inside an emoji`);
}

const fromUtf8: Encode = (text) => Buffer.from(wellFormed(text));

function fromHex(text: string): Buffer {
  const groups = text.split(/[\s:,-]+|(?=0x)/i).map((group) => group.replace(/^0x(?=.$)/i, '0').replace(/^0x\B/i, ''));
  if (groups.some((group) => group.length % 2 === 1 || /[^0-9a-f]/i.test(group))) {
    throw invalid(`${quote(text)} is not hex: give two digits for each byte, such as 0d0a or 0x0d 0x0a`);
  }
  return Buffer.from(groups.join(''), 'hex');
}

function fromBase64(text: string): Buffer {
  const padded = text.replace(/\s/g, '');
  const digits = padded.replace(/==?$/, '');
  if (/[^\w+/-]/.test(digits) || digits.length % 4 === 1 || (digits !== padded && padded.length % 4 !== 0)) {
    throw invalid(`${quote(text)} is not base64: send base64 text or a Buffer, or change the link's encoding`);
  }
  return Buffer.from(digits, 'base64');
}

function codePage(name: string, shown: string): Codec {
  const iconv = createRequire(__filename)('iconv-lite') as typeof Iconv;
  if (!iconv.encodingExists(name)) throw unknownEncoding(shown);
  const decode = (bytes: Buffer) => iconv.decode(bytes, name, { stripBOM: false });
  const encode: Encode = (text) => iconv.encode(text, name, { addBOM: false });
  // iconv-lite writes "?" for a character that the page lacks, but an unassigned byte for U+FFFD.
  const lacks = (character: string) =>
    character === '\ufffd'
      ? encode(character).length === 1
      : character !== '?' && decode(encode(character)).startsWith('?');
  return codec(decode, (text) => {
    const bytes = encode(wellFormed(text));
    const lacking = text.includes('\ufffd') || decode(bytes) !== text ? [...new Set(text)].find(lacks) : undefined;
    if (lacking === undefined) return bytes;
    throw invalid(`${quote(shown)} has no character ${quote(lacking)}: replace it, or change the link's encoding`);
  });
}
