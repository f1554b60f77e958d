// How a link reads and writes for common kinds of device, as a flow stores it. The editor uses this.
import type { schema } from './schema';

type Preset = Partial<Record<keyof typeof schema, string | number | boolean>>;

/** Every preset sets all of these, so that nothing is left over from another. */
const PLAIN: Preset = {
  framing: 'line',
  delimiter: '',
  start: '',
  keepDelimiter: false,
  skipFirst: false,
  maxFrame: '',
  encoding: '',
  append: '',
  onConnect: '',
  onConnectWaitMs: '',
  chunkSize: '',
  chunkDelayMs: '',
  watchdogMs: '',
};

export const presets = {
  module: { ...PLAIN, append: '\\n' },
  // Any byte interrupts a busy ELM327, so each set-up command waits for its prompt.
  elm327: {
    ...PLAIN,
    framing: 'delimiter',
    delimiter: '>',
    append: '\\r',
    onConnect: 'ATZ\nATE0\nATL0\nATSP0',
    onConnectWaitMs: 5000,
  },
  gps: { ...PLAIN, skipFirst: true, append: '\\r\\n', watchdogMs: 30_000 },
  barcode: PLAIN,
  // ESC @ resets the printer, and ESC t 0 selects code page 437.
  printer: {
    ...PLAIN,
    framing: 'raw',
    encoding: 'cp437',
    onConnect: '\\e@\\et\\x00',
    onConnectWaitMs: 0,
    chunkSize: 256,
    chunkDelayMs: 20,
  },
} satisfies Record<string, Preset>;
