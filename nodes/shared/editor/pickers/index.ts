// Adds to a dialog the pickers and the buttons that its fields call for.
import { addStandIn } from './adapters';
import type { ToolContext, Tools } from './context';
import { addDevicePickers } from './devices';
import { addLinkTest } from './link-test';
import { addAdapterPicker, addServicePickers } from './lists';
import { sayWith } from './words';
import { addWorkbenchButton } from './workbench';

/** Returns what to call when the dialog closes, which ends every scan, pairing and test that it began. */
export function attachTools(context: ToolContext): () => void {
  const life = new AbortController();
  const tools: Tools = { ...context, closed: life.signal, say: sayWith(context.translate) };
  addStandIn(tools);
  if (tools.type === 'bt-adapter') addAdapterPicker(tools);
  if (tools.type === 'bt-spp-link' || tools.type === 'bt-l2cap') addLinkTest(tools);
  addWorkbenchButton(tools);
  addDevicePickers(tools);
  addServicePickers(tools);
  return () => life.abort();
}
