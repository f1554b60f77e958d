import { defineForm } from '../shared/editor/form';
import { linkRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [linkRow, 'timeoutMs', 'stripEcho'],
  rare: ['lateMs'],
  ports: { input: true, outputs: ['reply'] },
});
