import { defineForm } from '../shared/editor/form';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/fields';
import { schema } from './schema';

type Server = Settings<typeof schema>;

const onTcp = (server: Server) => server.transport === 'tcp';
const onBluetooth = (server: Server) => !onTcp(server);

export default defineForm({
  schema,
  rows: [
    'transport',
    { ...adapterRow, when: onBluetooth },
    { name: 'host', when: onTcp },
    { name: 'port', when: onTcp },
    'profile',
    'deliver',
    { name: 'directory', when: (server) => server.deliver === 'file' || server.profile === 'ftp' },
    'readOnly',
    'access',
    'allow',
    'accept',
    'types',
    'maxBytes',
    { name: 'password', credential: 'password' },
  ],
  rare: [
    { name: 'user', credential: 'text' },
    'askMs',
    { name: 'channel', when: onBluetooth },
    { name: 'serviceName', when: onBluetooth },
    { name: 'uuid', when: onBluetooth },
    { name: 'security', when: onBluetooth },
  ],
  ports: { input: true, outputs: ['objects', 'events'] },
});
