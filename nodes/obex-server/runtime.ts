import type { NodeAPI } from 'node-red';
import { messageOf } from '../../lib/core/errors';
import { ObexServer } from '../../lib/obex/server';
import { adapterChoice } from '../shared/config-nodes';
import { defineNode, secret } from '../shared/define-node';
import { readSettings } from '../shared/fields';
import { useHistory } from '../shared/history';
import { onClose, onInput, setUp } from '../shared/lifecycle';
import { userDirectory } from '../shared/paths';
import { command } from './commands';
import { credentialsOf, listenOnBluetooth, listenOnTcp, optionsOf } from './plan';
import { Reporter } from './reporter';
import { schema } from './schema';

export = (RED: NodeAPI): void => {
  defineNode(
    RED,
    'obex-server',
    (node, config) => {
      setUp(node, () => {
        const settings = readSettings(schema, config);
        const credentials = credentialsOf(secret(node, 'user'), secret(node, 'password'));
        const options = optionsOf(settings, credentials, userDirectory(RED));
        const reporter = new Reporter(node);
        const server = new ObexServer({ ...options, ledger: useHistory(RED, node) }, reporter);
        const door =
          settings.transport === 'tcp'
            ? listenOnTcp(settings, server, reporter.door)
            : listenOnBluetooth(settings, adapterChoice(RED, config.adapter), server, reporter.door);
        server.prepare().catch((error: unknown) => node.warn(messageOf(error)));
        onInput(node, (msg) => Promise.resolve().then(() => command(server, msg)));
        onClose(node, () => {
          reporter.close();
          return Promise.all([server.close(), door.close()]);
        });
      });
    },
    { user: 'text', password: 'password' },
  );
};
