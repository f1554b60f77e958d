// Adds to a dialog the pickers and the Test button that its fields call for.
import type { ToolContext, Tools } from './context';
import { addDevicePickers } from './devices';
import { addLinkTest } from './link-test';
import { addAdapterPicker, addServicePickers } from './lists';

export type { ToolContext };

/** Returns what to call when the dialog closes, which ends every scan, pairing and test that it began. */
export function attachTools(context: ToolContext): () => void {
  const life = new AbortController();
  const tools: Tools = {
    type: context.type,
    root: context.root,
    translate: context.translate,
    raw: () => context.raw(),
    control: (name) => context.control(name),
    closed: life.signal,
    say: (key, parameters) => context.translate(`picker.${key}`, parameters),
  };
  if (tools.type === 'bt-adapter') addAdapterPicker(tools);
  if (tools.type === 'bt-spp-link' || tools.type === 'bt-l2cap') addLinkTest(tools);
  addDevicePickers(tools);
  addServicePickers(tools);
  return () => life.abort();
}
