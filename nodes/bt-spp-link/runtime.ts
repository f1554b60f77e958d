import type { NodeAPI, NodeDef } from 'node-red';
import { adapterChoice } from '../shared/config-nodes';
import { afterEachDeploy } from '../shared/deploys';
import { deferFailure, onClose } from '../shared/lifecycle';
import { Hub, type LinkNode } from './hub';
import { Plan } from './plan';

export = (RED: NodeAPI): void => {
  RED.nodes.registerType('bt-spp-link', function (this: LinkNode, config: NodeDef & { adapter?: string }) {
    RED.nodes.createNode(this, config);
    this.hub = deferFailure(this, () => {
      const hub = new Hub(this, new Plan(config), adapterChoice(RED, config.adapter));
      afterEachDeploy(RED, this, () => hub.deployed());
      onClose(this, () => hub.close());
      return hub;
    });
  });
};
