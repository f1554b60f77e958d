import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/fields';
import { schema } from './schema';

type L2cap = Settings<typeof schema>;

const listens = (node: L2cap) => node.mode === 'listen' || node.address?.listen === true;
const connects = (node: L2cap) => !listens(node);
const onClassic = (node: L2cap) => node.transport === 'classic';

export default defineForm({
  schema,
  rows: [
    adapterRow,
    'mode',
    'transport',
    { name: 'address', when: (node) => node.mode === 'connect' || node.address?.listen === true },
    { name: 'addressType', when: (node) => connects(node) && !onClassic(node) },
    'psm',
    { name: 'uuid', when: onClassic },
    { name: 'access', when: listens },
    { name: 'allow', when: listens },
    { name: 'reliable', when: onClassic },
    'oversize',
  ],
  rare: [
    { name: 'serviceName', when: onClassic },
    'receiveMtu',
    'transmitMtu',
    'security',
    { name: 'pin', credential: 'password', when: (node) => connects(node) && onClassic(node) },
    { name: 'master', when: onClassic },
    { name: 'autoConnect', when: (node) => connects(node) && node.address !== undefined },
    { name: 'idleCloseMs', when: (node) => connects(node) && node.address === undefined },
    'queueBytes',
    'queueMs',
  ],
  ports: { input: true, outputs: ['packets', 'events'] },
});
