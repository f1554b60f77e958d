// From the node's properties to a server's options and its listener.
import { isIP } from 'node:net';
import { join, resolve } from 'node:path';
import { leaseAdapter, type AdapterChoice } from '../../lib/backends';
import type { Handle } from '../../lib/core/adapter';
import { invalid, quote } from '../../lib/core/errors';
import type { Credentials } from '../../lib/obex/auth';
import { GOEP_RECEIVE_MTU } from '../../lib/obex/profiles';
import type { ObexServer } from '../../lib/obex/server';
import type { ServerOptions } from '../../lib/obex/server/contract';
import { serverRecord } from '../../lib/obex/server/record';
import { serve, type DoorEvents, type Offer } from '../../lib/pool/listening';
import { isLoopback, serveTcp } from '../../lib/pool/tcp-listening';
import type { Settings } from '../shared/fields';
import type { schema } from './schema';

type ServerSettings = Settings<typeof schema>;

const MIB = 1024 * 1024;
const DEFAULT_BYTES = { file: 4096 * MIB, buffer: 64 * MIB };
const MAX_BUFFER_BYTES = 1024 * MIB;
const MAX_USER_BYTES = 20;
const DEFAULT_FOLDERS = { opp: 'bluetooth-inbox', ftp: 'bluetooth-files' };
const NAME_MS = 5000;

export function credentialsOf(user: string | undefined, password: string | undefined): Credentials | undefined {
  if (user !== undefined && password === undefined) throw invalid('A user name needs a password: set one, or neither');
  if (Buffer.byteLength(user ?? '') > MAX_USER_BYTES) {
    throw invalid(`An OBEX user name is at most ${MAX_USER_BYTES} bytes: choose a shorter one`);
  }
  return password === undefined ? undefined : { user, password };
}

export function optionsOf(
  settings: ServerSettings,
  credentials: Credentials | undefined,
  userDir: string,
): Omit<ServerOptions, 'ledger'> {
  const { transport, host, access, deliver, profile, maxBytes = DEFAULT_BYTES[deliver] } = settings;
  if (deliver === 'buffer' && maxBytes > MAX_BUFFER_BYTES) {
    throw invalid(`maxBytes: a Buffer may have at most ${MAX_BUFFER_BYTES} bytes. Lower it, or deliver files`);
  }
  if (transport === 'tcp' && !isLoopback(host) && !credentials && access !== 'anyone') {
    throw invalid(`Other machines can reach ${host}, and TCP has no pairing: set a password, or set access to anyone`);
  }
  const directory = resolve(userDir, settings.directory ?? join(userDir, DEFAULT_FOLDERS[profile]));
  return { ...settings, directory, maxBytes, credentials };
}

export const listenOnTcp = (settings: ServerSettings, server: ObexServer, events: DoorEvents): Handle =>
  serveTcp(settings, events, (socket, address) => server.serve(socket, address));

export function listenOnBluetooth(
  settings: ServerSettings,
  choice: AdapterChoice,
  server: ObexServer,
  events: DoorEvents,
): Handle {
  const { channel: port, security, access, allow, profile, uuid, serviceName } = settings;
  const ip = allow.find((entry) => isIP(entry) !== 0 || /[./]/.test(entry));
  if (ip) throw invalid(`allow: ${quote(ip)} is not a Bluetooth address. Remove it, or set transport to tcp`);
  const offer: Offer = {
    transport: 'rfcomm',
    port,
    security,
    access,
    allow,
    alsoOnL2cap: { receiveMtu: GOEP_RECEIVE_MTU },
    service: JSON.stringify([profile, uuid, serviceName]),
    record: (channel, psm) => serverRecord(settings, channel, psm),
  };
  const lease = leaseAdapter(choice);
  const nameOf = (address: string) =>
    lease.adapter.standing(address, AbortSignal.timeout(NAME_MS)).then(
      ({ name }) => name,
      () => undefined,
    );
  const door = serve(lease.adapter, offer, events, (caller) =>
    server.serve(caller, caller.address, nameOf(caller.address)),
  );
  return { close: () => door.close().then(() => lease.close()) };
}
