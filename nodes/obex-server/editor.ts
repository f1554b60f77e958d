import { checkBluetoothAllow, checkDelivery, checkExposed, checkServerUser } from '../shared/settings/checks';
import { defineForm, type Secrets } from '../shared/editor/form';
import { STORED_PASSWORD } from '../shared/settings/stored-password';
import { checkSubnet, isLoopback } from '../shared/editor/ip';
import { adapterRow } from '../shared/editor/rows';
import type { Settings } from '../shared/settings/fields';
import { accountsOf } from './accounts';
import { schema } from './schema';

type Server = Settings<typeof schema>;

const onTcp = (server: Server) => server.transport === 'tcp';
const onBluetooth = (server: Server) => !onTcp(server);

function checkHost(server: Server, secrets: Secrets): void {
  if (onTcp(server) && !isLoopback(server.host))
    checkExposed(server.host, server.access, secrets.password !== undefined || !!secrets.users?.trim());
}

function checkAllow(server: Server): void {
  if (onTcp(server)) server.allow.forEach(checkSubnet);
  else checkBluetoothAllow(server.allow);
}

function checkUsers(_: Server, { user, password, users }: Secrets): void {
  if (users !== STORED_PASSWORD) accountsOf(password && user, password, users);
}

export default defineForm({
  schema,
  rows: [
    'transport',
    { ...adapterRow, when: onBluetooth },
    { name: 'host', when: onTcp, check: checkHost },
    { name: 'port', when: onTcp },
    'profile',
    'deliver',
    { name: 'directory', when: (server) => server.deliver === 'file' || server.profile === 'ftp' },
    'readOnly',
    { name: 'access', when: (server) => onBluetooth(server) || !isLoopback(server.host) },
    { name: 'allow', check: checkAllow },
    'accept',
    'types',
    { name: 'maxBytes', check: ({ deliver, maxBytes }) => checkDelivery(deliver, maxBytes) },
    { name: 'password', credential: 'password' },
  ],
  rare: [
    { name: 'user', credential: 'text', check: (_, { user, password }) => checkServerUser(user, password) },
    { name: 'users', credential: 'password', multiline: true, check: checkUsers },
    'askMs',
    { name: 'channel', when: onBluetooth },
    { name: 'serviceName', when: onBluetooth },
    { name: 'uuid', when: onBluetooth },
    { name: 'security', when: onBluetooth },
  ],
  ports: { input: true, outputs: ['objects', 'events'] },
});
