import { parseIdentityKeys } from '../../lib/core/key-lines';
import { checkFindable } from '../../lib/core/things';
import { defineForm } from '../shared/editor/form';
import { STORED_PASSWORD } from '../shared/settings/stored-password';
import { adapterRow } from '../shared/editor/rows';
import { schema } from './schema';

export default defineForm({
  schema,
  rows: [
    'source',
    { ...adapterRow, when: ({ source }) => source === 'radio' },
    { name: 'things', columns: ['name', 'id'] },
    {
      name: 'keys',
      credential: 'password',
      multiline: true,
      check: ({ things }, { keys }) => keys === STORED_PASSWORD || checkFindable(things, parseIdentityKeys(keys)),
    },
    'awayMs',
    'minRssi',
  ],
  ports: { input: true, outputs: ['changes'] },
});
