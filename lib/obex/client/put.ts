// One PUT operation.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { abortable, ignore, MAX_DELAY_MS, withSignals, withTimeout } from '../../core/async';
import { BluetoothError, hasCode, toBluetoothError } from '../../core/errors';
import { HEADER, HEADER_OVERHEAD, isBody, lengthHeaders, type Header } from '../header';
import { FINAL, OPCODE, PACKET_OVERHEAD, packetSize, type Packet } from '../packet';
import { isSuccess } from '../response';
import { asksToWait, enablesSrm, SRM_ENABLE } from '../srm';
import type { Body } from './body';
import { continues, MAX_IDLE_ROUNDS, type Dialogue, type Patience } from './dialogue';

export interface PutRequest {
  /** Without Length, which follows from the body. */
  readonly headers: readonly Header[];
  /** With none, this is a delete. */
  readonly body?: Body;
  readonly onProgress?: (bytes: number) => void;
}

/** How much of an object is kept, to begin again if the peer challenges the request. */
const REPLAY_BYTES = 256 * 1024;
/** How much is streamed between looks at the peer's responses. obexd takes packets of only 672 bytes. */
const BURST_BYTES = 16 * 1024;
const LAST = OPCODE.put | FINAL;

class Put {
  /** The packet with the end of the object has been handed to the link. */
  ended = false;
  private pending: Header[][] = [];
  private kept: Buffer[] | undefined = [];
  private sent = 0;

  constructor(
    private readonly dialogue: Dialogue,
    private readonly request: PutRequest,
    private readonly patience: Patience,
  ) {}

  async attempt(proof: Header[]): Promise<Packet> {
    const { dialogue, patience } = this;
    await this.begin(proof);
    const received: Header[] = [];
    let srm = false;
    for (let rounds = 0; ;) {
      await this.sendNext(patience);
      this.request.onProgress?.(this.sent);
      let response = await dialogue.receive(patience);
      srm ||= dialogue.wire.packetised && enablesSrm(response);
      if (continues(response) && srm && !asksToWait(response)) response = await this.sendRest();
      if (!continues(response)) {
        if (isSuccess(response.code) && !this.ended) throw dialogue.unexpected(response, 'before the object ended');
        return { ...response, headers: [...response.headers, ...received] };
      }
      if (received.length < MAX_IDLE_ROUNDS) received.push(...response.headers.filter((header) => !isBody(header)));
      if (this.ended && ++rounds > MAX_IDLE_ROUNDS) throw dialogue.unexpected(response, 'after the object ended');
    }
  }

  private async begin(proof: Header[]): Promise<void> {
    const { dialogue, patience } = this;
    const { body, headers } = this.request;
    if (!this.kept || dialogue.outOfStep) throw dialogue.unauthorised('asked for a password too late in the object');
    body?.putBack(this.kept.splice(0));
    this.sent = 0;
    this.ended = false;
    await body?.fill(dialogue.maxPacket, patience.timeoutMs, patience.signal);
    const size = body?.size ?? Infinity;
    // Name and Length go early, since some servers decide on the first packet.
    const own = [...proof, ...headers.slice(0, 1), ...lengthHeaders(size), ...headers.slice(1)];
    const whole = packetSize({ headers: [...dialogue.lead, ...own] }) + (body ? HEADER_OVERHEAD + size : 0);
    const srm = dialogue.wire.packetised && whole > dialogue.maxPacket ? [SRM_ENABLE] : [];
    this.pending = dialogue.spread([...dialogue.lead, ...srm, ...own]);
  }

  private async sendNext(patience: Patience): Promise<void> {
    const { dialogue } = this;
    const { body } = this.request;
    const headers = this.pending.shift() ?? [];
    let last = this.pending.length === 0;
    if (last && body && !this.ended) {
      const room = dialogue.maxPacket - packetSize({ headers }) - HEADER_OVERHEAD;
      await body.fill(room, patience.timeoutMs, patience.signal);
      last = (body.left ?? Infinity) <= room;
      if (last || room > 0) headers.push({ id: last ? HEADER.endOfBody : HEADER.body, value: this.take(body, room) });
    }
    this.ended = last;
    dialogue.effects++;
    await dialogue.send({ code: last ? LAST : OPCODE.put, headers }, patience);
  }

  private mayGoOn(pause: number): boolean {
    return !this.ended && this.sent < pause;
  }

  private take(body: Body, bytes: number): Buffer {
    const piece = body.take(bytes);
    this.sent += piece.length;
    if (this.sent > REPLAY_BYTES) this.kept = undefined;
    this.kept?.push(piece);
    return piece;
  }

  /** Single Response Mode. For one more packet, setting up to stream would take longer than sending it. */
  private async sendRest(): Promise<Packet> {
    const { dialogue, patience } = this;
    const left = this.request.body?.left ?? Infinity;
    const room = dialogue.maxPacket - PACKET_OVERHEAD - HEADER_OVERHEAD;
    if (this.ended || this.pending.length > 0 || left > room) return this.stream();
    await this.sendNext(patience);
    this.request.onProgress?.(this.sent);
    const response = await dialogue.receive(patience);
    if (continues(response)) return this.stream();
    // A refusal may have crossed the last packet, which is then answered too.
    dialogue.outOfStep = !isSuccess(response.code);
    return response;
  }

  /** Sends the rest without waiting, while listening for a refusal. */
  private stream(): Promise<Packet> {
    const { dialogue } = this;
    const { signal, timeoutMs } = this.patience;
    dialogue.outOfStep = true;
    return withSignals([signal], async (running, stop) => {
      const halt = () => stop(new BluetoothError('ECANCELED', 'The operation is over'));
      const verdict = this.verdict(running);
      verdict.finally(halt).catch(ignore);
      try {
        try {
          while (!this.ended) {
            const pause = this.sent + BURST_BYTES;
            do await this.sendNext({ signal: running, timeoutMs });
            while (this.mayGoOn(pause));
            this.request.onProgress?.(this.sent);
            await nextTurn();
          }
        } catch (error) {
          // A peer that refuses may hang up at once, and its reason says more than the failed write.
          if (!running.aborted && !hasCode(error, 'ECONNRESET')) throw error;
        }
        const late = `${dialogue.wire.peer} sent nothing for ${timeoutMs / 1000} s`;
        const response = await withTimeout(timeoutMs, late, signal, (limited) => abortable(verdict, limited));
        dialogue.outOfStep = !isSuccess(response.code);
        return response;
      } finally {
        halt();
      }
    });
  }

  private async verdict(signal: AbortSignal): Promise<Packet> {
    for (;;) {
      const response = await this.dialogue.receive({ signal, timeoutMs: MAX_DELAY_MS });
      if (isSuccess(response.code) && !this.ended) throw this.dialogue.unexpected(response, 'before the object ended');
      if (!continues(response)) return response;
    }
  }
}

/** Gives the response that ended the operation, which may be a refusal. */
export async function put(dialogue: Dialogue, request: PutRequest, patience: Patience): Promise<Packet> {
  const operation = new Put(dialogue, request, patience);
  try {
    return await dialogue.authorised((proof) => operation.attempt(proof));
  } catch (thrown) {
    if (!operation.ended || !dialogue.busy || !request.body) throw thrown;
    const { code, message } = toBluetoothError(thrown);
    const doubt = 'The whole object had been sent, so check whether it arrived before sending it again';
    throw new BluetoothError(code, `${message}. ${doubt}`, { cause: thrown });
  }
}
