import type { Sighting } from '../../../core/devices';
import { fromNobleId, fromNobleUuid } from './noble';

interface Advertisement {
  readonly localName?: string;
  readonly txPowerLevel?: number;
  readonly manufacturerData?: Buffer;
  readonly serviceData?: readonly { readonly uuid: string; readonly data: Buffer }[];
  readonly serviceUuids?: readonly string[];
}

/** The arguments of noble's `discover` event. */
export type Discovery = [
  id: string,
  address: string,
  type: string,
  connectable: boolean,
  advert: Advertisement,
  rssi: number,
];

/** What a controller reports when it has no figure. */
const UNKNOWN = 127;

/** Undefined for an advert with an address or a UUID that cannot be. */
export function toSighting(...[id, , type, , advert, rssi]: Discovery): Sighting | undefined {
  const { localName, txPowerLevel, manufacturerData: maker, serviceData = [], serviceUuids = [] } = advert;
  try {
    return {
      address: fromNobleId(id),
      transport: 'le',
      ...((type === 'public' || type === 'random') && { addressType: type }),
      ...(localName && { name: localName.replace(/\0+$/, '') }),
      ...(rssi !== UNKNOWN && { rssi }),
      ...(txPowerLevel !== undefined && txPowerLevel !== UNKNOWN && { txPower: txPowerLevel }),
      uuids: serviceUuids.map(fromNobleUuid),
      manufacturerData:
        maker && maker.length >= 2 ? { [maker.readUInt16LE(0).toString(16).padStart(4, '0')]: maker.subarray(2) } : {},
      serviceData: Object.fromEntries(serviceData.map(({ uuid, data }) => [fromNobleUuid(uuid), data])),
    };
  } catch {
    return undefined;
  }
}
