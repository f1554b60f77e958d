import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [adapterRow],
  rare: ['timeoutMs'],
  ports: { input: true, outputs: ['requests'] },
});
