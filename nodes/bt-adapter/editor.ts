import { defineForm } from '../shared/editor/form';
import { pinRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [
    'backend',
    'device',
    'alias',
    'discoverable',
    'pairing',
    pinRow,
    { name: 'pairingMethod', when: ({ backend }) => backend === 'simulator' },
    { name: 'peripheral', when: ({ backend }) => backend === 'simulator' },
  ],
  label: ({ backend, device, alias }, translate) =>
    alias ?? device ?? translate(backend === 'simulator' ? 'summary.simulated' : 'summary.default'),
});
