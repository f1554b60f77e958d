import type { NodeAPI } from 'node-red';
import { joinLink } from '../bt-spp-link/hub';
import { defineNode } from '../shared/define-node';
import { setUp } from '../shared/lifecycle';

export = (RED: NodeAPI): void => {
  defineNode(RED, 'bt-spp-in', (node, config) => {
    setUp(node, () => joinLink(RED, node, config.link, 'read'));
  });
};
