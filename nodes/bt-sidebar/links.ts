import { deployed } from '../shared/define-node';
import { gauges, type Gauge } from '../shared/gauge';
import type { LinkView } from './views';

function addressesOf({ node, peers }: Gauge): string[] {
  if (peers.size > 0) return [...new Set(peers.values())];
  const config = deployed.get(node);
  const called = config?.mode !== 'listen' && typeof config?.address === 'string' ? config.address.trim() : '';
  return called ? [called] : [];
}

function viewOf(gauge: Gauge): LinkView {
  const { node, kind, state } = gauge;
  const shown =
    state.phase === 'failed'
      ? { phase: state.phase, problem: { code: state.error.code, message: state.error.message } }
      : state;
  const { bytesIn, bytesOut, reconnections } = gauge.traffic;
  const addresses = addressesOf(gauge);
  return { id: node.id, name: node.name ?? '', kind, ...shown, addresses, bytesIn, bytesOut, reconnections };
}

/** By name, so that a deploy does not shuffle them. */
export const linkViews = (): LinkView[] =>
  [...gauges].map(viewOf).sort((one, other) => one.name.localeCompare(other.name) || one.id.localeCompare(other.id));
