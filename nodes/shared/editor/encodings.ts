// What the editor knows of encodings, without their tables.
import { encodingName, unknownEncoding } from '../../../lib/core/framing-checks';

/** The names that iconv-lite knows, which the build puts in. */
declare const CODE_PAGES: readonly string[];

export function checkEncoding(typed: string): void {
  const name = encodingName(typed);
  if (name !== 'buffer' && !CODE_PAGES.includes(name)) throw unknownEncoding(typed);
}

export const hasOneByteLineEnds = (typed: string): boolean => !/^(utf(16|32|7imap)|ucs[24])/.test(encodingName(typed));
