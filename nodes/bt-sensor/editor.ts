import { parseSensorKeys } from '../../lib/core/key-lines';
import { defineForm } from '../shared/editor/form';
import { STORED_PASSWORD } from '../shared/settings/stored-password';
import { adapterRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [
    'source',
    { ...adapterRow, when: ({ source }) => source === 'radio' },
    'addresses',
    'report',
    { name: 'intervalMs', when: ({ report }) => report === 'interval' },
    'homeAssistant',
  ],
  rare: [
    {
      name: 'keys',
      credential: 'password',
      multiline: true,
      check: (_, { keys }) => keys === STORED_PASSWORD || parseSensorKeys(keys),
    },
    'goneMs',
  ],
  ports: { input: true, outputs: ['readings', 'events', 'homeAssistant'] },
});
