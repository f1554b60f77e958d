import type { Cutter, LineEnds } from './types';

export const ASCII_LINE_ENDS: LineEnds = { cr: Buffer.from('\r'), lf: Buffer.from('\n') };

const LF_WAIT_MS = 50;

/**
 * Ends a frame at CR, LF, CRLF or LFCR, as soon as the first byte is seen. Only where the ending is kept does a CR
 * wait for its LF. An LF never waits, so the kept ending of LFCR is LF.
 */
export class LineCutter implements Cutter {
  readonly head = 0;
  tail = 0;
  /** Set while a CR waits for its LF. */
  quietMs?: number;
  private readonly cr: number;
  private readonly lf: number;
  /** The byte that belongs to the previous ending if it comes next. */
  private partner?: number;
  /** Where the chunk's next CR and LF are, or its length. Remembered so that no byte is searched twice. */
  private nextCr = -1;
  private nextLf = -1;

  constructor(
    ends: LineEnds,
    private readonly keepEnding: boolean,
  ) {
    this.cr = ends.cr.readUInt8(0);
    this.lf = ends.lf.readUInt8(0);
  }

  onChunk(): void {
    this.nextCr = this.nextLf = -1;
  }

  skipEnding(chunk: Buffer, from: number): number {
    const { partner } = this;
    this.partner = undefined;
    return chunk[from] === partner ? from + 1 : from;
  }

  scan(chunk: Buffer, from: number): number {
    if (this.quietMs !== undefined) return this.afterCr(chunk, from);
    if (this.nextCr < from) this.nextCr = find(chunk, this.cr, from);
    if (this.nextLf < from) this.nextLf = find(chunk, this.lf, from);
    const at = Math.min(this.nextCr, this.nextLf);
    this.tail = at < chunk.length ? 1 : 0;
    if (this.tail === 0) return -1;
    if (at === this.nextCr && this.keepEnding) return this.afterCr(chunk, at + 1);
    this.partner = at === this.nextCr ? this.lf : this.cr;
    return at + 1;
  }

  onQuiet(): void {
    this.quietMs = undefined;
    this.partner = this.lf;
  }

  private afterCr(chunk: Buffer, at: number): number {
    this.quietMs = at === chunk.length ? LF_WAIT_MS : undefined;
    if (at === chunk.length) return -1;
    if (chunk[at] !== this.lf) return at;
    this.tail = 2;
    return at + 1;
  }
}

function find(chunk: Buffer, byte: number, from: number): number {
  const at = chunk.indexOf(byte, from);
  return at < 0 ? chunk.length : at;
}
