import type { Translate } from '../form';

export interface ToolContext {
  type: string;
  root: JQuery;
  translate: Translate;
  /** The dialog's present, unsaved values, with `adapter`. */
  raw(): Record<string, unknown>;
  /** The input of a property or a credential. */
  control(name: string): JQuery | undefined;
}

export interface Tools extends ToolContext {
  /** Aborts when the dialog closes. */
  closed: AbortSignal;
  /** A message under `picker`. Text from a device must not be a parameter, since the catalogue would expand it. */
  say: Translate;
}

interface Editor {
  nodes: { node(id: unknown): Record<string, unknown> | null | undefined };
  editor: { getEditStack(): { id: string }[] };
}

const red = () => (window as unknown as { RED: Editor }).RED;

/** The chosen adapter's settings as the editor has them, deployed or not. */
export function adapterOf(tools: Tools): { id: unknown; backend: unknown; device: unknown } {
  const { id, backend, device } = red().nodes.node(tools.raw().adapter) ?? {};
  return { id, backend, device };
}

export const editedId = (): string | undefined => red().editor.getEditStack().at(-1)?.id;

export const textOf = (tools: Tools, name: string): string => String(tools.control(name)?.val() ?? '').trim();

export function listens(tools: Tools): boolean {
  return textOf(tools, 'mode') === 'listen' || textOf(tools, 'address').includes('//localhost');
}

/** Sets those of the controls that the dialog has. */
export function fill(tools: Tools, values: Record<string, string | undefined>): void {
  for (const [name, value] of Object.entries(values)) {
    if (value !== undefined && value !== textOf(tools, name)) tools.control(name)?.val(value).trigger('change');
  }
}

/** Shows an element only while it applies. */
export function showWhile(tools: Tools, element: JQuery, applies: () => boolean, hidden?: () => void): void {
  const update = () => {
    element.toggleClass('bt-away', !applies());
    if (!applies()) hidden?.();
  };
  tools.root.on('input change', update);
  update();
}
