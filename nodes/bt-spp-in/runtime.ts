import type { Node, NodeAPI, NodeDef } from 'node-red';
import { joinLink } from '../bt-spp-link/hub';
import { setUp } from '../shared/lifecycle';

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('bt-spp-in', function (this: Node, config: NodeDef & { link?: string }) {
    RED.nodes.createNode(this, config);
    setUp(this, () => joinLink(RED, this, config.link, 'read'));
  });
};
