import { EMPTY } from './collector';
import type { Framer, FrameSink } from './types';

/** Passes each chunk on as it comes, in pieces of at most `maxFrame` bytes. */
export function rawFramer(maxFrame: number, sink: FrameSink): Framer {
  let ended = false;
  return {
    push(chunk) {
      for (let at = 0; at < chunk.length && !ended; at += maxFrame) sink.frame(chunk.subarray(at, at + maxFrame));
    },
    pending: 0,
    sample: () => EMPTY,
    end() {
      ended = true;
      return EMPTY;
    },
  };
}
