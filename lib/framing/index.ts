import { MAX_DELAY_MS } from '../core/async';
import { invalid, quote } from '../core/errors';
import { checkCount, checkLineEnds, checkLineStart } from '../core/framing-checks';
import { Assembler } from './assembler';
import { CountCutter } from './count';
import { DelimiterCutter } from './delimiter';
import { idleCutter } from './idle';
import { LengthCutter } from './length';
import { ASCII_LINE_ENDS, LineCutter } from './line';
import { rawFramer } from './raw';
import type { Cutter, Framer, FrameSink, FramingOptions } from './types';

export type { DropReport, Framer, FrameSink, FramingOptions, LineEnds } from './types';

/** Makes the framer for one connection. Throws as `checkFraming` does. */
export function createFramer(options: FramingOptions, sink: FrameSink): Framer {
  const { framing, delimiter, keepDelimiter, maxFrame } = options;
  const cutter = cutterFor(options);
  if (!cutter) return rawFramer(maxFrame, sink);
  const start = framing !== 'idle' && options.start?.length ? options.start : undefined;
  // Nothing in the bytes shows where a counted frame begins, so there is no first boundary to wait for.
  const skipFirst = options.skipFirst && framing !== 'count' && framing !== 'length';
  const endingIsStart = framing === 'delimiter' && start !== undefined && delimiter?.equals(start) === true;
  return new Assembler(cutter, { start, keepDelimiter, skipFirst, maxFrame, endingIsStart }, sink);
}

/** Throws `EINVAL` for options that cannot work. */
export function checkFraming(options: FramingOptions): void {
  cutterFor(options);
}

function cutterFor(options: FramingOptions): Cutter | undefined {
  const { framing, delimiter, count, lengthEndian, maxFrame } = options;
  whole('maxFrame', maxFrame, Number.MAX_SAFE_INTEGER);
  switch (framing) {
    case 'line':
      return lineCutter(options);
    case 'delimiter':
      if (!delimiter?.length) throw invalid('delimiter framing needs a delimiter, such as \\r\\n or 0x03');
      return new DelimiterCutter(delimiter);
    case 'count':
      if (count === undefined) throw invalid('count framing needs a count: give the number of bytes in a frame');
      checkCount(count, maxFrame);
      return new CountCutter(whole('count', count, maxFrame));
    case 'idle':
      return idleCutter(whole('idleMs', options.idleMs, MAX_DELAY_MS));
    case 'length':
      if (!['big', 'little'].includes(lengthEndian)) {
        throw invalid(`lengthEndian must be big or little, not ${quote(lengthEndian)}`);
      }
      return new LengthCutter(whole('lengthBytes', options.lengthBytes, 4), lengthEndian);
    case 'raw':
      return undefined;
    default:
      throw invalid(`${quote(framing)} is not a framing: choose line, delimiter, count, idle, length or raw`);
  }
}

function lineCutter({ lineEnds = ASCII_LINE_ENDS, start, keepDelimiter }: FramingOptions): Cutter {
  const { cr, lf } = lineEnds;
  checkLineEnds(cr.length === 1 && lf.length === 1);
  checkLineStart(start?.[0] === cr[0] || start?.[0] === lf[0]);
  return new LineCutter(lineEnds, keepDelimiter);
}

function whole(name: string, value: number, max: number): number {
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw invalid(`${name} must be a whole number from 1 to ${max}, not ${quote(value)}`);
}
