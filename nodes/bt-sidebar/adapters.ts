// The health of the adapters that the flows use.
import { leaseAdapter, type AdapterChoice } from '../../lib/backends';
import { abortable, withTimeout } from '../../lib/core/async';
import { toBluetoothError } from '../../lib/core/errors';
import type { AdapterNode } from '../shared/runtime/config-nodes';
import { deployed, type Config } from '../shared/runtime/define-node';
import { isBlank } from '../shared/settings/fields';
import type { AdapterView } from './views';

const CHECK_MS = 10_000;
const LATE = `The adapter did not answer within ${CHECK_MS / 1000} s: restart the Bluetooth service, or plug it in again`;

const WITHOUT_ADAPTER = ['bt-adapter', 'bt-spp-in', 'bt-spp-out', 'bt-spp-request', 'bt-transfers'];

function usesDefault({ type, adapter, transport, address, source }: Config): boolean {
  const overTcp = transport === 'tcp' || (typeof address === 'string' && /^\s*tcpobex:/i.test(address));
  return !WITHOUT_ADAPTER.includes(type) && isBlank(adapter) && !overTcp && source !== 'input';
}

async function check(id: string, name: string, choose: () => AdapterChoice, signal: AbortSignal): Promise<AdapterView> {
  let lease;
  try {
    const { adapter } = (lease = leaseAdapter(choose()));
    const info = await withTimeout(CHECK_MS, LATE, signal, (limited) => abortable(adapter.ready(limited), limited));
    return { id, name, backend: adapter.backend, info };
  } catch (thrown) {
    const { code, message } = toBluetoothError(thrown);
    return { id, name, backend: lease?.adapter.backend, problem: { code, message } };
  } finally {
    await lease?.close();
  }
}

/** Each deployed bt-adapter. The default adapter comes first, if a node uses it or there is no other. */
export function adapterViews(signal: AbortSignal): Promise<AdapterView[]> {
  const nodes = [...deployed.keys()].filter((node): node is AdapterNode => node.type === 'bt-adapter');
  const checks = nodes.map((node) => check(node.id, node.name ?? '', () => node.choice(), signal));
  if (nodes.length === 0 || [...deployed.values()].some(usesDefault)) {
    checks.unshift(check('', '', () => ({ backend: 'auto' }), signal));
  }
  return Promise.all(checks);
}
