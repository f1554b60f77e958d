// Which adapter the workbench starts on when none is named.
import { playsDevice } from '../../shared/editor/plays-device';
import { post } from './api';
import { editor } from './red';

let chosen: string | undefined;

export const rememberAdapter = (id: string): void => void (chosen = id);

/** A simulated adapter that plays a device cannot hear itself, so one that plays the gateway comes before it. */
const looksLikeDevice = (node: Record<string, unknown>): boolean =>
  playsDevice(node) || Boolean(node.discoverable || node.alias);

/** The user's last choice; or the first that works of the flows' real ones and the default; or a simulated one. */
export async function firstAdapter(signal: AbortSignal): Promise<string> {
  const all: (Record<string, unknown> & { id: string })[] = [];
  editor.nodes.eachConfig((node) => {
    if (node.type === 'bt-adapter' && !node.d) all.push(node);
  });
  if (chosen === '' || all.some(({ id }) => id === chosen)) return chosen ?? '';
  if (all.length === 0) return '';
  const real: typeof all = [...all.filter(({ backend }) => backend !== 'simulator'), { id: '' }];
  for (const { id, backend, device } of real) {
    const asking = post<{ works: boolean }>('workbench/adapter', { adapter: { id, backend, device } }, signal);
    if ((await asking.catch(() => undefined))?.works) return id;
  }
  const rank = (node: (typeof all)[number]) =>
    2 * Number(looksLikeDevice(node)) + Number(Boolean(node.z) && node.z !== editor.workspaces.active());
  const [simulated] = all.filter(({ backend }) => backend === 'simulator').sort((a, b) => rank(a) - rank(b));
  return (simulated ?? real[0])?.id ?? '';
}
