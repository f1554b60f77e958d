import { defineForm } from '../shared/editor/form';
import { linkRow } from '../shared/editor/rows';

export default defineForm({
  schema: {},
  rows: [linkRow],
  ports: { input: true, outputs: [] },
});
