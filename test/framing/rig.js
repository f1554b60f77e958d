// Drives a framer with Latin-1 text, one character to a byte.
const { createFramer } = require('../../dist/lib/framing');

const bytes = (text) => Buffer.from(text, 'latin1');

function optionsOf({ delimiter, start, ...rest }) {
  const defaults = {
    framing: 'line',
    keepDelimiter: false,
    skipFirst: false,
    idleMs: 5,
    lengthBytes: 1,
    lengthEndian: 'big',
    maxFrame: 1024,
  };
  return { ...defaults, ...rest, delimiter: delimiter && bytes(delimiter), start: start && bytes(start) };
}

/** In `events` a frame is its text, and a report is `[reason, bytes, sample]`. */
function rig(options, onEvent = () => {}) {
  const seen = [];
  let wake = () => {};
  const note = (event) => {
    seen.push(event);
    wake();
    onEvent(framer);
  };
  const framer = createFramer(optionsOf(options), { frame: note, dropped: note });
  return {
    framer,
    push: (text) => framer.push(bytes(text)),
    next: () => new Promise((resolve) => (wake = resolve)),
    // Read late, so that a frame overwritten after it was emitted shows.
    events: () =>
      seen.map((event) =>
        event.reason ? [event.reason, event.bytes, event.sample.toString('latin1')] : event.toString('latin1'),
      ),
  };
}

/** Feeds a whole connection in reads of the given sizes, over and over. */
function run(options, text, sizes = [Infinity]) {
  const { framer, events } = rig(options);
  const input = bytes(text);
  for (let at = 0, i = 0; at < input.length; i++) framer.push(input.subarray(at, (at += sizes[i % sizes.length])));
  const rest = framer.end().toString('latin1');
  if (input.toString('latin1') !== text) throw new Error('the framer modified its input');
  return { events: events(), rest };
}

module.exports = { bytes, optionsOf, rig, run };
