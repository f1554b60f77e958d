import type { Cutter } from './types';

/** Ends a frame at a silence, and at nothing else. */
export const idleCutter = (quietMs: number): Cutter => ({ head: 0, tail: 0, quietMs, scan: () => -1 });
