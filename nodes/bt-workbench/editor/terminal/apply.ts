// Puts a suggested framing where it belongs: in the open dialog, in the link's node, or in a new link on the flow.
import type { Suggested } from '../../terminal/types';
import { debugAt } from '../devices/ready-nodes';
import { asName, placeNodes, type NewNode } from '../place';
import { editor, t } from '../red';
import type { Bench } from '../view';
import type { Source } from './source';

type Editable = Record<string, unknown> & {
  readonly z?: string;
  readonly users?: object[];
  readonly _def: { readonly defaults: Record<string, { readonly value?: unknown } | undefined> };
};

const red = editor as unknown as {
  nodes: { node(id: string): Editable | null | undefined; dirty(dirty?: boolean): boolean };
  workspaces: { isLocked(id: string): boolean };
  editor: { validateNode(node: object): void };
  history: { push(event: object): void };
  events: { emit(name: string, node: object): void };
  view: { redraw(all: boolean): void };
};

export function placeOf({ opening }: Bench, source: Source): 'dialog' | 'link' | 'flow' {
  const isDialogs = source.link ? source.link.node === opening.link : source.isOpening;
  if (opening.dialog && isDialogs) return 'dialog';
  return source.link ? 'link' : 'flow';
}

function editLink(id: string, settings: Suggested['settings']): void {
  const node = red.nodes.node(id);
  if (!node) throw new Error(t('terminal.apply.gone'));
  if (node.z && red.workspaces.isLocked(node.z)) throw new Error(t('terminal.apply.locked'));
  const changes: Record<string, unknown> = {};
  for (const [name, given] of Object.entries(settings)) {
    const value = given === '' ? (node._def.defaults[name]?.value ?? '') : given;
    if (node[name] !== value) [changes[name], node[name]] = [node[name], value];
  }
  if (Object.keys(changes).length === 0) return;
  red.history.push({ t: 'edit', node, changes, changed: node.changed, dirty: red.nodes.dirty() });
  node.changed = node.dirty = true;
  red.nodes.dirty(true);
  for (const one of [node, ...(node.users ?? [])]) red.editor.validateNode(one);
  red.events.emit('nodes:change', node);
  red.view.redraw(true);
}

/** A device that answered a command gets a request, and any other a reader. */
function nodesFor(
  bench: Bench,
  source: Source,
  settings: Suggested['settings'],
  command?: string | Uint8Array,
): NewNode[] {
  const chosen = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== ''));
  const { address, transport } = source;
  const name = asName(source.name ?? '');
  const link = { id: 'link', type: 'bt-spp-link', name, adapter: bench.adapter.id, address, transport, ...chosen };
  if (!command)
    return [link, { id: 'in', type: 'bt-spp-in', link: 'link', x: 0, y: 0, wires: [['debug'], []] }, debugAt(260)];
  const payload =
    typeof command === 'string'
      ? { payload: command, payloadType: 'str' }
      : {
          payload: JSON.stringify([...command.subarray(0, settings.framing === 'modbus' ? -2 : undefined)]),
          payloadType: 'bin',
        };
  return [
    link,
    { id: 'ask', type: 'inject', props: [{ p: 'payload' }], ...payload, x: 0, y: 0, wires: [['request']] },
    { id: 'request', type: 'bt-spp-request', link: 'link', x: 220, y: 0, wires: [['debug']] },
    debugAt(440),
  ];
}

/** `command` is the last that the user sent, as bytes with its ending. */
export function applySuggestion(bench: Bench, source: Source, { settings }: Suggested, command?: Uint8Array): void {
  const { dialog } = bench.opening;
  if (dialog && placeOf(bench, source) === 'dialog') {
    const shown = Object.entries(settings).map(
      ([name, value]) => [name, typeof value === 'number' ? String(value) : value] as const,
    );
    dialog.fill(Object.fromEntries(shown));
    bench.close();
  } else if (source.link) editLink(source.link.node, settings);
  else {
    const ending = String(settings.append ?? '').length / 2;
    const bare = command?.subarray(0, command.length - ending);
    const text = bare && new TextDecoder().decode(bare);
    const isText = settings.encoding !== 'buffer' && /^[ -~]*$/.test(text ?? '');
    placeNodes(bench, nodesFor(bench, source, settings, isText ? text : bare));
  }
}
