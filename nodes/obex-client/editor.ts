import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/fields';
import { credentialRows } from '../shared/obex-sending-fields';
import { schema } from './schema';

type Client = Settings<typeof schema>;

const fetches = ({ action }: Client) => ['msg', 'get', 'card'].includes(action);

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'address',
    'action',
    { name: 'profile', when: ({ action }) => !['list', 'mkdir', 'card'].includes(action) },
    { name: 'folder', when: ({ action }) => action !== 'card' },
    { name: 'path', when: ({ action }) => action !== 'card' },
    { name: 'directory', when: fetches },
  ],
  rare: [
    'channel',
    'serviceName',
    'security',
    'master',
    ...credentialRows,
    'verifyServer',
    { name: 'maxBytes', when: fetches },
    'timeoutMs',
    'idleCloseMs',
  ],
  ports: { input: true, outputs: ['result', 'events'] },
});
