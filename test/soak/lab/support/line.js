// The traffic on one link of the rig, as both of its ends see it.
const { until } = require('../../../support/until');
const { Checker, frame } = require('../../support/traffic');

/** Writes that may wait in the link at once. On a slow machine, each new frame waits behind this many. */
const WINDOW = 5;

class Line {
  /** Between frames, each way. */
  pauseMs = 100;
  connected = false;
  connects = 0;
  disconnects = 0;
  /** Connections that ended in the middle of a frame. */
  partials = 0;
  /** The numbers of the frames whose write failed. */
  failed = new Set();
  #written = 0;
  #finished = 0;
  /** For each `disconnect` event, the numbers of the frames that its connection may have carried. */
  #spans = [];
  #first = 0;
  #heard = '';
  #timer;

  /** `manner` is one of manners.py's, and `properties` are the link's. */
  constructor(index, manner = 'talk', properties = {}) {
    Object.assign(this, { index, manner, properties, id: `${manner}${index}` });
    this.inbound = new Checker(this.id);
    this.outbound = new Checker(`to-${this.id}`);
  }

  /** The flow talks to a peer that talks, connected or not. */
  begin(flow) {
    if (this.manner !== 'talk') return;
    this.#timer = setInterval(() => {
      if (this.#written - this.#finished >= WINDOW) return;
      const number = this.#written++;
      flow
        .send(`${this.id}-out`, { payload: frame(this.outbound.stream, number) })
        .catch(() => this.failed.add(number))
        .then(() => this.#finished++);
    }, this.pauseMs);
  }

  hush() {
    clearInterval(this.#timer);
  }

  inFlow({ event, payload }) {
    // Replies are checked by whoever asked.
    if (!event) return this.manner === 'answer' || this.inbound.take(payload);
    this.connected = event === 'connect';
    if (this.connected) return void this.connects++;
    this.disconnects++;
    if (payload.partial?.length > 0) this.partials++;
    this.interrupt();
  }

  /** Its connection has ended, as an event said or a deploy implies. */
  interrupt() {
    this.connected = false;
    this.inbound.interrupt();
    this.#spans.push({ from: this.#first, to: this.#written });
    this.#first = this.#finished;
  }

  atPeer({ event, text }) {
    if (event === 'end') {
      this.#heard = '';
      return this.outbound.interrupt();
    }
    const lines = (this.#heard + text).split('\n');
    this.#heard = lines.pop();
    for (const line of lines) this.outbound.take(line);
  }

  /** Waits until the flow has a new frame, and the peer has one that is written from now on. */
  flowing() {
    const [heard, written] = [this.inbound.received, this.#written];
    return until(
      () => this.connected && this.inbound.received > heard && this.outbound.next > written,
      () =>
        `traffic both ways on ${this.id}, which is ${this.connected ? '' : 'not '}connected after ` +
        `${this.disconnects} disconnects. The flow got ${this.inbound.received - heard} new frames. ` +
        `The peer awaits frame ${this.outbound.next} and must pass ${written}; ${this.#finished} writes have ended`,
    );
  }

  faults() {
    const carried = (number) => this.#spans.some(({ from, to }) => from <= number && number < to);
    const stray = this.outbound.gaps.filter(({ from, count }) => !carried(from) || !carried(from + count - 1));
    return [
      ...this.inbound.faults(),
      ...this.outbound.faults(),
      ...stray.map(({ from, count }) => `${this.outbound.stream}: ${count} lost from ${from} with no disconnect event`),
    ];
  }
}

module.exports = { Line };
