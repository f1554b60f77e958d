// The terminal's routes.
import { randomUUID } from 'node:crypto';
import type { Node, NodeAPI } from 'node-red';
import type { Adapter } from '../../../lib/core/adapter';
import { ignore, waitFor } from '../../../lib/core/async';
import { BluetoothError, invalid } from '../../../lib/core/errors';
import { Watched } from '../../../lib/links/watched';
import { hex } from '../../../lib/values/plain';
import { Plan } from '../../bt-spp-link/plan';
import { schema } from '../../bt-spp-link/schema';
import { onLinkChange, runningLinks } from '../../bt-spp-link/shared-link';
import { borrowAdapter } from '../../shared/admin/borrow-adapter';
import { objectIn } from '../../shared/admin/input';
import type { Call, Handlers } from '../../shared/admin/route';
import { streamLines } from '../../shared/admin/stream';
import { deployed } from '../../shared/runtime/define-node';
import { listens } from '../../shared/settings/endpoint';
import { asText, choice, readField, readSettings } from '../../shared/settings/fields';
import { Terminal } from './terminal';
import type { RunningLink } from './types';

const MAX_TERMINALS = 16;
const MAX_SEND_BYTES = 16 * 1024;
const ENDINGS = { none: '', cr: '\r', lf: '\n', crlf: '\r\n' };
/** What a terminal takes from a link's settings. It has no set-up commands or watchdog, since a flow may share its connection. */
const REACHING = ['transport', 'address', 'mode', 'channel', 'uuid', 'serviceName', 'security', 'master'];
const TAKEN = [...REACHING, 'writeCharacteristic', 'notifyCharacteristic', 'chunkSize', 'chunkDelayMs'];

function describe(node: Node): RunningLink {
  const { _alias: alias, _path: path = '' } = node as { _alias?: string; _path?: string };
  const { address, transport } = readSettings(schema, deployed.get(node) ?? {});
  const within = alias ? path.split('/').slice(1, -1) : [];
  return { id: node.id, node: alias ?? node.id, within, address: address?.address ?? '', transport };
}

function planOf(given: Record<string, unknown>): Plan {
  const config = Object.fromEntries(TAKEN.map((name) => [name, given[name]]));
  const settings = readSettings(schema, config);
  if (listens(settings)) throw invalid('A listener has no device to call: deploy it, and watch it here');
  if (!settings.address) throw invalid('There is no device to call: choose an address first');
  return new Plan({ ...config, framing: 'raw' });
}

function bytesIn({ data, format, ending }: Call['input']): Buffer {
  if (typeof data !== 'string') throw invalid('data: give text');
  const end = Buffer.from(ENDINGS[readField('ending', choice(['none', 'cr', 'lf', 'crlf']), ending)]);
  const isHex = readField('format', choice(['text', 'hex']), format) === 'hex';
  const bytes = Buffer.concat([isHex ? hex.encode(data) : Buffer.from(data), end]);
  if (bytes.length === 0) throw invalid('There is nothing to send: type something, or choose an ending');
  if (bytes.length > MAX_SEND_BYTES) throw invalid(`Not sent: a line has at most ${MAX_SEND_BYTES} bytes`);
  return bytes;
}

/** Both ways of feeding a terminal return the way to stop. This one follows a link through deploys. */
function feedFromLink(terminal: Terminal, id: string): () => void {
  const look = () => terminal.watch(runningLinks.get(id)?.watched);
  look();
  return onLinkChange((changed) => changed === id && look());
}

function feedFromDevice(terminal: Terminal, plan: Plan, adapter: Adapter): () => Promise<void> {
  const watched = new Watched();
  terminal.watch(watched);
  const unheard = { frame: ignore, connect: ignore, disconnect: ignore, refused: ignore, state: ignore };
  const events = watched.follow({ ...unheard, error: ignore, warn: ignore, notice: ignore });
  const link = plan.open({ key: '', adapter, close: () => Promise.resolve() }, events, () => false);
  return () => link.close();
}

export function handlers(RED: NodeAPI) {
  const terminals = new Map<string, Terminal>();

  function terminalIn({ id }: Call['input']): Terminal {
    const terminal = typeof id === 'string' && terminals.get(id);
    if (!terminal) throw invalid('This terminal has closed: connect again');
    return terminal;
  }

  function serve({ response, signal }: Call, feed: (terminal: Terminal) => () => unknown): Promise<void> {
    if (terminals.size >= MAX_TERMINALS) {
      throw new BluetoothError('ENOBUFS', `${MAX_TERMINALS} terminals are open already: close one`);
    }
    return streamLines(response, async (send) => {
      const [id, terminal] = [randomUUID(), new Terminal(send)];
      let stop;
      try {
        terminals.set(id, terminal);
        send({ kind: 'ready', id });
        stop = feed(terminal);
        await waitFor(signal, () => undefined);
      } finally {
        terminals.delete(id);
        terminal.close();
        await stop?.();
      }
    });
  }

  return {
    'post terminal/links': () => [...runningLinks.values()].map(({ node }) => describe(node)),

    'post terminal/watch': (call) => {
      if (call.input.link === undefined) {
        const plan = planOf(objectIn(call.input, 'settings'));
        return borrowAdapter(RED, 'workbench views', call, (adapter) =>
          serve(call, (terminal) => feedFromDevice(terminal, plan, adapter)),
        );
      }
      const id = asText(call.input.link);
      if (!runningLinks.has(id)) throw invalid('That link is not running: deploy it, with a node that uses it');
      return serve(call, (terminal) => feedFromLink(terminal, id));
    },

    'post terminal/send': ({ input, signal }) => terminalIn(input).write(input.session, bytesIn(input), signal),

    'post terminal/clear': ({ input }) => terminalIn(input).clear(),
  } satisfies Handlers;
}
