import { defineForm } from '../shared/editor/form';
import { callRows, destinationRows } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [...destinationRows, 'source', 'profile', { name: 'folder', when: ({ profile }) => profile === 'ftp' }],
  rare: [...callRows, 'timeoutMs', 'idleCloseMs'],
  ports: { input: true, outputs: ['result', 'events'] },
});
