import { defineForm } from '../shared/editor/form';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: ['backend', 'device', 'alias', 'discoverable'],
  label: ({ backend, device, alias }, translate) =>
    alias ?? device ?? translate(backend === 'simulator' ? 'summary.simulated' : 'summary.default'),
});
