// Rules for framing options. The editor validates with this same code, so it must run in a browser.
import { invalid, quote, type BluetoothError } from './errors';

/** An encoding's name without case or punctuation. */
export const encodingName = (typed: string): string =>
  typed
    .toLowerCase()
    .replace(/:\d{4}$|[^0-9a-z]/g, '')
    .replace(/^codepage/, 'cp');

export const unknownEncoding = (typed: string): BluetoothError =>
  invalid(`${quote(typed)} is not an encoding: give utf8, buffer, hex, base64 or a code page, such as latin1 or cp437`);

export function checkCount(count: number, maxFrame: number): void {
  if (count > maxFrame) throw invalid(`count ${count} is over maxFrame ${maxFrame}: raise maxFrame`);
}

export function checkLineEnds(areSingleBytes: boolean): void {
  if (areSingleBytes) return;
  throw invalid('line framing cannot read UTF-16 or UTF-32: choose delimiter framing, with \\n or \\r\\n');
}

export function checkLineStart(beginsWithLineEnd: boolean): void {
  if (!beginsWithLineEnd) return;
  throw invalid('with line framing, a start marker cannot begin with CR or LF: choose delimiter framing');
}
