import type { DataElement, ServiceRecord } from '../../core/record';
import { sequence, uint } from '../../sdp/element';
import { buildRecord } from '../../sdp/record';
import { GOEP_PSM_ATTRIBUTE, OBEX_PROTOCOL, PROFILES, type Profile } from '../profiles';

const FORMATS_ATTRIBUTE = 0x0303;
/** vCard 2.1 and 3.0, vCalendar, iCalendar, vNote, vMessage, and any other object. */
const FORMATS = [0x01, 0x02, 0x03, 0x04, 0x05, 0x06, 0xff];
/** The last versions of the profiles that do not call for L2CAP. */
const RFCOMM_VERSIONS = { opp: 0x0100, ftp: 0x0101 };

export interface Service {
  readonly profile: Profile;
  /** Published beside the profile's own class. */
  readonly uuid?: string | undefined;
  readonly serviceName?: string | undefined;
}

export function serverRecord(service: Service, channel: number, psm?: number): ServiceRecord {
  const { uuid, title, version } = PROFILES[service.profile];
  const attributes = new Map<number, DataElement>();
  if (psm !== undefined) attributes.set(GOEP_PSM_ATTRIBUTE, uint(2, psm));
  if (service.profile === 'opp') attributes.set(FORMATS_ATTRIBUTE, sequence(FORMATS.map((format) => uint(1, format))));
  return buildRecord({
    classes: [...new Set([service.uuid ?? uuid, uuid])],
    name: service.serviceName ?? `Node-RED ${title}`,
    channel,
    protocols: [OBEX_PROTOCOL],
    profiles: [{ uuid, version: psm === undefined ? RFCOMM_VERSIONS[service.profile] : version }],
    attributes,
  });
}
