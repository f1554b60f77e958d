// Puts ready nodes on the flow.
import { editor, t } from './red';
import type { Bench } from './view';

/**
 * A node as in a flow file. Its `id` need only differ from the others that are placed with it, and properties that are
 * left out take their defaults. `x` and `y` are from the first node's place; a config node has neither.
 */
export type NewNode = Record<string, unknown> & { id: string; type: string; x?: number; y?: number };

interface Box {
  readonly id: string;
  readonly x: number;
  readonly y: number;
  readonly w?: number;
  readonly h?: number;
}

interface Canvas {
  nodes: {
    getType(type: string): { defaults?: Record<string, { value?: unknown }> } | undefined;
    import(nodes: object[], options: object): { nodes: { id: string }[]; links: unknown[] };
    filterNodes(filter: { z: string }): Box[];
    groups(z: string): Required<Box>[];
    dirty(dirty?: boolean): boolean;
  };
  workspaces: { active(): string | 0; isLocked(): boolean };
  editor: { getEditStack(): unknown[] };
  history: { push(event: object): void };
  view: { scale(): number; select(selection: object): void; redraw(all: boolean): void };
}

const red = editor as unknown as Canvas;

const GRID = 20;
/** From a node's middle: the room for a long label, and for a status below it. */
const ROOM = { x: 120, y: 40 };

const snapped = (value: number) => Math.ceil(value / GRID) * GRID;

/** A device's text as a node's property, where Node-RED would take `${NAME}` for a variable. */
export const asName = (text: string): string => text.replace(/\$(?=[{(])/g, '').slice(0, 60);

/** Why nothing can be placed now, if so. */
function whyNotPlace(): string | undefined {
  if (red.editor.getEditStack().length > 0) return t('place.dialog');
  if (!red.workspaces.active()) return t('place.noTab');
  return red.workspaces.isLocked() ? t('place.locked') : undefined;
}

/** The first free place down the left of what is in view. */
function freePlace(z: string, chart: HTMLElement, width: number, height: number): { x: number; y: number } {
  const taken = [
    ...red.nodes.filterNodes({ z }).map(({ x, y, w = 200, h = 30 }) => ({ x: x - w / 2, y: y - h / 2, w, h })),
    ...red.nodes.groups(z),
  ];
  // Node-RED 5 lays its palette over the chart.
  const palette = document.getElementById('red-ui-palette')?.getBoundingClientRect();
  const frame = chart.getBoundingClientRect();
  const covered = palette && palette.left < frame.left + frame.width / 4 ? Math.max(0, palette.right - frame.left) : 0;
  const x = snapped((chart.scrollLeft + covered) / red.view.scale() + ROOM.x + GRID);
  const across = taken.filter((box) => box.x < x + width + ROOM.x && box.x + box.w > x - ROOM.x);
  let y = snapped(chart.scrollTop / red.view.scale() + ROOM.y + GRID);
  while (across.some((box) => box.y < y + height + ROOM.y && box.y + box.h > y - ROOM.y)) y += GRID;
  return { x, y };
}

function withDefaults(node: NewNode): NewNode {
  const defaults = Object.entries(red.nodes.getType(node.type)?.defaults ?? {});
  return { ...Object.fromEntries(defaults.map(([name, { value }]) => [name, structuredClone(value)])), ...node };
}

/** An adapter that belongs to one tab can be used only there. Another tab gets one of its own for the same radio. */
function withAdapterOn(z: string, nodes: readonly NewNode[]): readonly NewNode[] {
  const adapter = editor.nodes.node(String(nodes.find((node) => node.adapter)?.adapter));
  if (!adapter?.z) return nodes;
  const { name, backend, device } = adapter;
  let own = adapter.z === z ? adapter.id : undefined;
  editor.nodes.eachConfig((node) => {
    const isSame = node.type === adapter.type && node.backend === backend && node.device === device;
    if (isSame && !node.d && (node.z || z) === z) own ??= node.id;
  });
  const copy = { id: 'adapter of this tab', type: adapter.type, z, name, backend, device };
  const using = nodes.map((node) => (node.adapter === adapter.id ? { ...node, z, adapter: own ?? copy.id } : node));
  return own ? using : [copy, ...using];
}

function place(given: readonly NewNode[]): void {
  const z = String(red.workspaces.active());
  const nodes = withAdapterOn(z, given);
  const chart = document.getElementById('red-ui-workspace-chart') as HTMLElement;
  const extent = (axis: 'x' | 'y') => Math.max(...nodes.map((node) => node[axis] ?? 0));
  const { x, y } = freePlace(z, chart, extent('x'), extent('y'));
  const moved = nodes
    .map(withDefaults)
    .map((node) => (node.x === undefined ? node : { wires: [], ...node, z, x: x + node.x, y: y + (node.y ?? 0) }));
  const dirty = red.nodes.dirty();
  const added = red.nodes.import(moved, { generateIds: true, markChanged: true });
  red.history.push({ t: 'add', nodes: added.nodes.map(({ id }) => id), links: added.links, dirty });
  red.nodes.dirty(true);
  red.view.select({ nodes: added.nodes.filter((node) => 'x' in node) });
  red.view.redraw(true);
  const bottom = (y + extent('y') + 2 * ROOM.y) * red.view.scale();
  chart.scrollTop = Math.max(chart.scrollTop, bottom - chart.clientHeight);
}

/**
 * Closes the workbench and puts the nodes on the current tab, selected, as one step of undo. Where that cannot be, it
 * tells the user why.
 */
export function placeNodes(bench: Bench, nodes: readonly NewNode[]): void {
  const missing = nodes.find(({ type }) => !red.nodes.getType(type));
  const reason = whyNotPlace() ?? (missing && t('place.missing', { type: missing.type }));
  if (reason) editor.notify(reason, 'warning');
  else bench.close(() => place(nodes));
}
