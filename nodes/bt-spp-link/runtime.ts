import type { NodeAPI } from 'node-red';
import { adapterChoice } from '../shared/config-nodes';
import { defineNode } from '../shared/define-node';
import { afterEachDeploy } from '../shared/deploys';
import { deferFailure, onClose } from '../shared/lifecycle';
import { PIN_SECRET, pinOf } from '../shared/pin';
import { Hub, type LinkNode } from './hub';
import { Plan } from './plan';

export = (RED: NodeAPI): void => {
  defineNode(
    RED,
    'bt-spp-link',
    (node, config) => {
      (node as LinkNode).hub = deferFailure(node, () => {
        const hub = new Hub(node, new Plan(config, pinOf(node)), adapterChoice(RED, config.adapter));
        afterEachDeploy(RED, node, () => hub.deployed());
        onClose(node, () => hub.close());
        return hub;
      });
    },
    PIN_SECRET,
  );
};
