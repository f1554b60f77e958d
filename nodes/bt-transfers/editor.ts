import { defineForm } from '../shared/editor/form';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: ['action', 'direction', { name: 'limit', when: ({ action }) => action === 'auto' || action === 'list' }],
  ports: { input: true, outputs: ['result'] },
});
