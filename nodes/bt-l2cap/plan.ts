// From the node's properties to the link that they describe.
import type { AdapterLease } from '../../lib/core/adapter';
import type { Endpoint } from '../../lib/core/connection-string';
import { invalid } from '../../lib/core/errors';
import { DialLink } from '../../lib/pool/dial-link';
import type { Route } from '../../lib/pool/dialling';
import { checkService, l2capOffer, l2capRoute, type L2capService } from '../../lib/pool/l2cap';
import { STALL_MS, type Link, type LinkEvents, type LinkOptions, type Target } from '../../lib/pool/link';
import { ListenLink } from '../../lib/pool/listen-link';
import { OnDemandLink } from '../../lib/pool/on-demand-link';
import { agreed, rulesWithEndpoint, withEndpoint } from '../shared/endpoint';
import { isBlank, readField, type Settings } from '../shared/fields';
import { sessionOf, type Message } from '../shared/message';
import { schema } from './schema';

type L2cap = Settings<typeof schema>;

const serviceOf = (settings: L2cap, endpoint: Endpoint | undefined): L2capService => ({
  ...withEndpoint(settings, endpoint),
  transport: settings.transport,
  reliable: settings.reliable && settings.transport === 'classic',
  psm: agreed('psm', settings.psm, endpoint?.port),
  receiveMtu: agreed('receiveMtu', settings.receiveMtu, endpoint?.receiveMtu),
  transmitMtu: agreed('transmitMtu', settings.transmitMtu, endpoint?.transmitMtu),
});

function optionsOf({ oversize, queueBytes, queueMs }: L2cap, service: L2capService): LinkOptions {
  const carriesEmpty = service.transport === 'classic' && !service.reliable;
  return {
    framing: { framing: 'packets', oversize, transmitMtu: service.transmitMtu, carriesEmpty },
    setUp: [],
    setUpWaitMs: () => 0,
    chunkSize: 0,
    chunkDelayMs: 0,
    watchdogMs: 0,
    queueBytes,
    queueMs,
    stallMs: STALL_MS,
  };
}

export function routeOf(settings: L2cap, endpoint: Endpoint, pin: string | undefined): Route {
  if (!endpoint.address) throw invalid('A localhost connection string is for listening, and names no device to call');
  return l2capRoute(endpoint.address, serviceOf(settings, endpoint), { addressType: settings.addressType, pin });
}

/** Checks the settings as a whole, and gives the way to open their link. */
export function planLink(settings: L2cap, pin: string | undefined): (lease: AdapterLease, events: LinkEvents) => Link {
  const listens = settings.mode === 'listen' || settings.address?.listen === true;
  // A device's address may be left over from before the mode was changed.
  const endpoint = listens && !settings.address?.listen ? undefined : settings.address;
  const service = serviceOf(settings, endpoint);
  checkService(service);
  const options = optionsOf(settings, service);
  if (listens) {
    const offer = l2capOffer(service, rulesWithEndpoint(settings, endpoint));
    return (lease, events) => new ListenLink(lease, offer, options, events);
  }
  if (!endpoint) return ({ adapter }, events) => new OnDemandLink(adapter, settings.idleCloseMs, options, events);
  const route = routeOf(settings, endpoint, pin);
  return ({ adapter }, events) => new DialLink(adapter, route, settings.autoConnect, options, events);
}

export function targetOf(settings: L2cap, pin: string | undefined, msg: Message): Target {
  function route(): Route | undefined {
    const endpoint = readField('msg.address', schema.address, msg.address);
    if (!endpoint) return undefined;
    const service = {
      psm: settings.psm ?? readField('msg.psm', schema.psm, msg.psm),
      uuid: settings.uuid ?? readField('msg.uuid', schema.uuid, msg.uuid),
      serviceName: settings.serviceName ?? readField('msg.serviceName', schema.serviceName, msg.serviceName),
      addressType: isBlank(msg.addressType)
        ? settings.addressType
        : readField('msg.addressType', schema.addressType, msg.addressType),
    };
    return routeOf({ ...settings, ...service }, endpoint, pin);
  }
  return { session: sessionOf(msg), route };
}
