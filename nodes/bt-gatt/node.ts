import type { Node, NodeAPI } from 'node-red';
import { leaseAdapter } from '../../lib/backends';
import { ignore } from '../../lib/core/async';
import { adapterChoice } from '../shared/runtime/config-nodes';
import type { Config } from '../shared/runtime/define-node';
import { readSettings } from '../shared/settings/fields';
import { useMonitor } from '../shared/runtime/link-monitor';
import { onClose, onInput, setUp } from '../shared/runtime/lifecycle';
import { passOn } from '../shared/runtime/message';
import { pinOf } from '../shared/runtime/pin';
import { showLinkState } from '../shared/runtime/status';
import { Peripherals } from './peripherals';
import { selectorIn } from './request';
import { schema } from './schema';

export function construct(RED: NodeAPI, node: Node, config: Config): void {
  setUp(node, () => {
    const settings = { ...readSettings(schema, config), pin: pinOf(node) };
    const lease = leaseAdapter(adapterChoice(RED, config.adapter));
    const monitor = useMonitor(node, 'gatt');
    const peripherals = new Peripherals(node, monitor, lease.adapter, settings, (msg) => RED.util.cloneMessage(msg));
    onInput(node, async (msg, send) => {
      const result = await peripherals.perform(msg);
      if (result) send([passOn(peripherals.sessions, msg, result), null]);
    });
    onClose(node, () => peripherals.close().then(() => lease.close()));
    showLinkState(node, { phase: 'idle' });
    const [address, selector] = [settings.address?.address, selectorIn(settings, {})];
    if (settings.action === 'subscribe' && address && selector) {
      peripherals.subscribe(address, selector, {}).catch(ignore);
    }
  });
}
