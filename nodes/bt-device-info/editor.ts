import { defineForm } from '../shared/editor/form';
import { adapterRow, pinRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'action',
    { name: 'address', when: ({ action }) => action !== 'list' && action !== 'adapter' },
    { name: 'alwaysAsk', when: ({ action }) => action === 'auto' || action === 'info' },
    {
      ...pinRow,
      when: ({ action }) => ['auto', 'pair', 'authenticate', 'encrypt'].includes(action),
    },
  ],
  ports: { input: true, outputs: ['result'] },
});
