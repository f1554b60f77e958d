import type { NodeAPI } from 'node-red';
import { leaseAdapter } from '../../lib/backends';
import { ignore } from '../../lib/core/async';
import { adapterChoice } from '../shared/config-nodes';
import { defineNode } from '../shared/define-node';
import { readSettings } from '../shared/fields';
import { useGauge } from '../shared/gauge';
import { onClose, onInput, setUp } from '../shared/lifecycle';
import { showLinkState } from '../shared/status';
import { Peripherals } from './peripherals';
import { selectorIn } from './request';
import { schema } from './schema';

export = (RED: NodeAPI): void => {
  defineNode(RED, 'bt-gatt', (node, config) => {
    setUp(node, () => {
      const settings = readSettings(schema, config);
      const lease = leaseAdapter(adapterChoice(RED, config.adapter));
      const gauge = useGauge(node, 'gatt');
      const peripherals = new Peripherals(node, gauge, lease.adapter, settings, (msg) => RED.util.cloneMessage(msg));
      onInput(node, async (msg, send) => {
        const result = await peripherals.perform(msg);
        if (result) send([Object.assign(msg, result), null]);
      });
      onClose(node, () => peripherals.close().then(() => lease.close()));
      showLinkState(node, { phase: 'idle' });
      const [address, selector] = [settings.address?.address, selectorIn(settings, {})];
      if (settings.action === 'subscribe' && address && selector) {
        peripherals.subscribe(address, selector, {}).catch(ignore);
      }
    });
  });
};
