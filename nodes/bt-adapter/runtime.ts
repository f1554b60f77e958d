import type { NodeAPI, NodeDef } from 'node-red';
import { leaseAdapter } from '../../lib/backends';
import { Attempts } from '../../lib/pool/attempts';
import { keepUp } from '../../lib/pool/keep-up';
import type { AdapterNode } from '../shared/config-nodes';
import { readSettings } from '../shared/fields';
import { deferFailure, onClose } from '../shared/lifecycle';
import { schema } from './schema';

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('bt-adapter', function (this: AdapterNode, config: NodeDef) {
    RED.nodes.createNode(this, config);
    this.choice = deferFailure(this, () => {
      const { backend, device, alias, discoverable } = readSettings(schema, config);
      const lease = leaseAdapter({ backend, device });
      const attempts = new Attempts();
      const kept = keepUp(
        lease.adapter,
        async (own, signal) => {
          if (alias === undefined && !discoverable) return;
          own(await lease.adapter.configure({ alias, discoverable: discoverable || undefined }, signal));
          attempts.succeeded();
        },
        (error) => attempts.failed(error) && this.warn(error.message),
      );
      onClose(this, () => kept.close().then(() => lease.close()));
      return { backend, device };
    });
  });
};
