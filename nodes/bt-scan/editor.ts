import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'transport',
    'continuous',
    { name: 'durationMs', when: ({ continuous }) => !continuous },
    'namePrefix',
    'uuids',
    'minRssi',
  ],
  rare: ['throttleMs', 'goneMs'],
  ports: { input: true, outputs: ['sightings', 'events'] },
});
