import type { Node, NodeAPI, NodeDef } from 'node-red';
import { joinLink } from '../bt-spp-link/hub';
import { onInput, setUp } from '../shared/lifecycle';
import { steer } from '../shared/link-messages';

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('bt-spp-out', function (this: Node, config: NodeDef & { link?: string }) {
    RED.nodes.createNode(this, config);
    setUp(this, () => {
      const hub = joinLink(RED, this, config.link, 'write');
      onInput(this, async (msg) => {
        const { link, plan } = hub;
        const target = plan.targetOf(msg);
        await steer(link, msg, target, () => link.write(plan.bytesOf(msg.payload), target));
      });
    });
  });
};
