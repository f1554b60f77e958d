import { invalid } from '../core/errors';
import type { DataElement, ServiceRecord } from '../core/record';
import { UUID } from '../core/uuid';
import { membersOf, numberOf, sequence, text, uint, uuid, uuidsIn } from './element';

export const ATTRIBUTE = {
  handle: 0x0000,
  classes: 0x0001,
  serviceId: 0x0003,
  protocols: 0x0004,
  browseGroups: 0x0005,
  languages: 0x0006,
  profiles: 0x0009,
  /** In the primary language. A name lies at its language's base. */
  name: 0x0100,
} as const;

export interface RecordOptions {
  readonly classes: readonly string[];
  readonly name?: string;
  /** The RFCOMM channel. Give this or `psm`. */
  readonly channel?: number;
  readonly psm?: number;
  /** The layers above RFCOMM or L2CAP, such as OBEX. */
  readonly protocols?: readonly string[];
  readonly profiles?: readonly { readonly uuid: string; readonly version: number }[];
  /** Further attributes, which replace those built here. */
  readonly attributes?: ServiceRecord;
}

export interface ServiceDescription {
  /** Blank when the record has none. */
  readonly name: string;
  /** The service classes and the service ID. */
  readonly uuids: string[];
  readonly channel?: number;
  /** For a service that lies directly on L2CAP. */
  readonly psm?: number;
}

export function buildRecord(options: RecordOptions): ServiceRecord {
  const { classes, name, profiles = [], attributes = [] } = options;
  const record = new Map<number, DataElement>([
    [ATTRIBUTE.classes, sequence(classes.map(uuid))],
    [ATTRIBUTE.protocols, sequence(layersFor(options).map(sequence))],
    [ATTRIBUTE.browseGroups, sequence([uuid(UUID.publicBrowseGroup)])],
  ]);
  const versions = profiles.map((profile) => sequence([uuid(profile.uuid), uint(2, profile.version)]));
  if (versions.length) record.set(ATTRIBUTE.profiles, sequence(versions));
  if (name) record.set(ATTRIBUTE.name, text(name));
  return new Map([...record, ...attributes]);
}

function layersFor({ channel, psm, protocols = [] }: RecordOptions): DataElement[][] {
  if (channel !== undefined && psm !== undefined) throw invalid('A service record takes a channel or a PSM, not both');
  return [
    [uuid(UUID.l2cap), ...(psm === undefined ? [] : [uint(2, psm)])],
    ...(channel === undefined ? [] : [[uuid(UUID.rfcomm), uint(1, channel)]]),
    ...protocols.map((protocol) => [uuid(protocol)]),
  ];
}

/** Reads what a user chooses a service by. Attributes of the wrong shape count as absent. */
export function describeRecord(record: ServiceRecord): ServiceDescription {
  const uuids = [...new Set([ATTRIBUTE.classes, ATTRIBUTE.serviceId].flatMap((id) => uuidsIn(record.get(id))))];
  const description = { name: nameOf(record), uuids };
  const channel = portOf(record, UUID.rfcomm);
  if (channel !== undefined) return channel >= 1 && channel <= 30 ? { ...description, channel } : description;
  const psm = portOf(record, UUID.l2cap);
  return psm && psm <= 0xffff ? { ...description, psm } : description;
}

function portOf(record: ServiceRecord, protocol: string): number | undefined {
  const list = record.get(ATTRIBUTE.protocols);
  const stacks = list?.type === 'alternative' ? list.value : [list];
  return stacks
    .flatMap(membersOf)
    .map(membersOf)
    .filter(([layer]) => layer?.type === 'uuid' && layer.value === protocol)
    .map(([, parameter]) => numberOf(parameter))
    .find((port) => port !== undefined);
}

function nameOf(record: ServiceRecord): string {
  // The language list is made of triplets: language, encoding, base.
  const bases = membersOf(record.get(ATTRIBUTE.languages)).filter((_, index) => index % 3 === 2);
  for (const base of [...bases.map(numberOf), ATTRIBUTE.name]) {
    const name = base === undefined ? undefined : record.get(base);
    if (name?.type !== 'text') continue;
    let end = name.value.length;
    while (name.value[end - 1] === 0x00 || name.value[end - 1] === 0x20) end--;
    return name.value.toString('utf8', 0, end);
  }
  return '';
}
