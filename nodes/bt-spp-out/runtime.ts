import type { NodeAPI } from 'node-red';
import { joinLink } from '../bt-spp-link/hub';
import { defineNode } from '../shared/define-node';
import { onInput, setUp } from '../shared/lifecycle';
import { steer } from '../shared/link-messages';

export = (RED: NodeAPI): void => {
  defineNode(RED, 'bt-spp-out', (node, config) => {
    setUp(node, () => {
      const hub = joinLink(RED, node, config.link, 'write');
      onInput(node, async (msg) => {
        const { link, plan } = hub;
        const target = plan.targetOf(msg);
        await steer(link, msg, target, () => link.write(plan.bytesOf(msg.payload), target));
      });
    });
  });
};
