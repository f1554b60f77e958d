import type { NodeAPI } from 'node-red';
import { leaseAdapter } from '../../lib/backends';
import { Attempts } from '../../lib/pool/attempts';
import { keepUp } from '../../lib/pool/keep-up';
import type { AdapterNode } from '../shared/config-nodes';
import { defineNode } from '../shared/define-node';
import { readSettings } from '../shared/fields';
import { deferFailure, onClose } from '../shared/lifecycle';
import { schema } from './schema';

export = (RED: NodeAPI): void => {
  defineNode(RED, 'bt-adapter', (node, config) => {
    (node as AdapterNode).choice = deferFailure(node, () => {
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
        (error) => attempts.failed(error) && node.warn(error.message),
      );
      onClose(node, () => kept.close().then(() => lease.close()));
      return { backend, device };
    });
  });
};
