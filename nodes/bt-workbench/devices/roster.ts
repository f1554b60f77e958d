// Who is nearby and who is paired, with what each one says and is good for. Times are the caller's.
import type { DeviceFacts, Sighting } from '../../../lib/core/devices';
import { NORDIC_UART, UUID, uuidOf } from '../../../lib/core/uuid';
import { decodeAdvert } from '../../../lib/sensors';
import { unitOf } from '../../../lib/sensors/quantities';
import { kindOf } from '../../shared/admin/nearby';
import { BEACON_FORMATS } from '../../shared/runtime/sightings';
import type { Device, Sensed, Use } from './types';

export const MAX_DEVICES = 500;
const MAX_READINGS = 32;
const MAX_UUIDS = 64;
/** A silent device is first shown as not heard, and later dropped. */
const [NEARBY_MS, KEPT_MS] = [60_000, 180_000];

const UARTS = [NORDIC_UART.service, uuidOf(0xffe0)];
const OBJECT_PUSH = uuidOf(0x1105);

interface Heard extends Pick<Sighting, 'addressType' | 'name' | 'class' | 'rssi' | 'uuids'> {
  readonly at: number;
  readonly classic: boolean;
  readonly lowEnergy: boolean;
  readonly sensed: (Sensed & { readonly format: string }) | undefined;
}

/** A device may send its values in turns, and a beacon between them. */
function sense(sighting: Sighting, before: Heard['sensed']): Heard['sensed'] {
  const decoded = decodeAdvert(sighting);
  if (!decoded || (before && BEACON_FORMATS.includes(decoded.format) && !BEACON_FORMATS.includes(before.format)))
    return before;
  const { format, model } = decoded;
  if ('locked' in decoded) return { format, model, locked: true, readings: {} };
  const fresh = Object.entries({ ...decoded.values, ...decoded.events }).map(
    ([name, value]) => [name, { value, unit: decoded.units?.[name] ?? unitOf(name) }] as const,
  );
  if (before && fresh.length === 0) return before;
  const all = new Map([...Object.entries(before?.format === format ? before.readings : {}), ...fresh]);
  return { format, model, locked: false, readings: Object.fromEntries([...all].slice(0, MAX_READINGS)) };
}

function usesOf(uuids: readonly string[], kind: string, classic: boolean, sensed: Heard['sensed']): Use[] {
  const beacon = sensed !== undefined && BEACON_FORMATS.includes(sensed.format);
  const fits: Record<Use, boolean> = {
    sensor: sensed !== undefined && !beacon,
    presence: beacon || kind.startsWith('phone'),
    // A serial module seldom names its class or its service before it is asked.
    serial: uuids.includes(UUID.serialPort) || (classic && kind === '' && uuids.length === 0),
    uart: UARTS.some((uuid) => uuids.includes(uuid)),
    push: uuids.includes(OBJECT_PUSH),
  };
  return (Object.keys(fits) as Use[]).filter((use) => fits[use]);
}

/** An iBeacon may change its address. */
function presenceIdOf(address: string, sensed: Heard['sensed']): string {
  if (sensed?.format !== 'ibeacon') return address;
  return ['uuid', 'major', 'minor'].map((name) => sensed.readings[name]?.value).join(':');
}

function deviceOf(address: string, heard: Heard | undefined, facts: DeviceFacts | undefined, now: number): Device {
  const nearby = heard !== undefined && now - heard.at < NEARBY_MS;
  const kind = kindOf(heard?.class ?? facts?.class);
  const classic = heard
    ? heard.classic || (facts?.paired === true && facts.class !== undefined)
    : !facts?.lowEnergyOnly;
  const sensed = heard?.sensed;
  return {
    ...{ address, kind, classic, nearby },
    addressType: heard?.addressType ?? facts?.addressType,
    name: heard?.name ?? facts?.name ?? '',
    lowEnergy: heard?.lowEnergy === true || facts?.lowEnergyOnly === true,
    rssi: nearby ? heard.rssi : undefined,
    paired: facts?.paired ?? false,
    trusted: facts?.trusted ?? false,
    sensed: sensed && { model: sensed.model, locked: sensed.locked, readings: nearby ? sensed.readings : {} },
    uses: usesOf([...(heard?.uuids ?? []), ...(facts?.uuids ?? [])], kind, classic, sensed),
    presenceId: presenceIdOf(address, sensed),
  };
}

export class Roster {
  private readonly heard = new Map<string, Heard>();
  private turnedAwayAt = -Infinity;

  hear(sighting: Sighting, now: number): void {
    const before = this.heard.get(sighting.address);
    if (!before && this.heard.size >= MAX_DEVICES) {
      this.turnedAwayAt = now;
      return;
    }
    this.heard.set(sighting.address, {
      at: now,
      addressType: sighting.addressType ?? before?.addressType,
      name: sighting.name || before?.name,
      class: sighting.class ?? before?.class,
      rssi: sighting.rssi ?? before?.rssi,
      uuids: [...new Set([...(before?.uuids ?? []), ...sighting.uuids])].slice(0, MAX_UUIDS),
      classic: sighting.transport === 'classic' || before?.classic === true,
      lowEnergy: sighting.transport === 'le' || before?.lowEnergy === true,
      sensed: sense(sighting, before?.sensed),
    });
  }

  /** Of the devices that the adapter knows, only those that are paired or trusted are listed unheard. */
  list(known: readonly DeviceFacts[], now: number): { devices: Device[]; full: boolean } {
    const full = now - this.turnedAwayAt < NEARBY_MS;
    for (const [address, { at }] of this.heard)
      if (now - at >= (full ? NEARBY_MS : KEPT_MS)) this.heard.delete(address);
    const facts = new Map(known.map((one) => [one.address, one]));
    const bonded = known.filter(({ paired, trusted }) => paired || trusted).map(({ address }) => address);
    const addresses = [...new Set([...bonded, ...this.heard.keys()])];
    const devices = addresses.map((address) => deviceOf(address, this.heard.get(address), facts.get(address), now));
    return { devices, full };
  }
}
