import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import { credentialRows } from '../shared/obex-sending-fields';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [adapterRow, 'address', 'source', 'profile', { name: 'folder', when: ({ profile }) => profile === 'ftp' }],
  rare: ['channel', 'serviceName', 'security', 'master', ...credentialRows, 'verifyServer', 'timeoutMs', 'idleCloseMs'],
  ports: { input: true, outputs: ['result', 'events'] },
});
