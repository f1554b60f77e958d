import { EMPTY } from './collector';
import type { Framer, FrameSink } from './types';

/** Passes each chunk on as it comes, in pieces of at most `maxFrame` bytes. */
export const rawFramer = (maxFrame: number, sink: FrameSink): Framer => ({
  push(chunk) {
    for (let at = 0; at < chunk.length; at += maxFrame) sink.frame(chunk.subarray(at, at + maxFrame));
  },
  pending: 0,
  sample: () => EMPTY,
  end: () => EMPTY,
});
