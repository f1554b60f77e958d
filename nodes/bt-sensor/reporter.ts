// What the tracker finds, as messages and as the node's status.
import type { Node } from 'node-red';
import { HomeAssistant, type Publication } from '../../lib/sensors/home-assistant';
import type { LockReason, Sensor, SensorReading, TrackerEvents } from '../../lib/sensors/tracker';
import { newMessageId } from '../shared/runtime/message-id';
import { event, type Message } from '../shared/runtime/message';
import { BEACON_FORMATS, type Listening } from '../shared/runtime/sightings';
import { show } from '../shared/runtime/status';
import type { Settings } from '../shared/settings/fields';
import type { schema } from './schema';

const ADVICE: Record<LockReason, string> = {
  missing: 'Its adverts are encrypted: add its key to the keys',
  wrong: 'Its key does not fit: it may have been paired anew with its app',
  unencrypted: 'It has a key, so what comes unencrypted is not believed: remove the key if the device has none',
};

function about({ address, name, format, model, rssi, gateway }: Sensor): Message {
  const msg: Message = { topic: address, address };
  if (name) msg.name = name;
  msg.format = format;
  msg.model = model;
  msg.rssi = rssi ?? null;
  if (gateway !== undefined) msg.gateway = gateway;
  return msg;
}

export class Reporter implements TrackerEvents {
  private readonly homeAssistant: HomeAssistant | undefined;
  private present = 0;

  constructor(
    private readonly node: Node,
    private readonly settings: Settings<typeof schema>,
  ) {
    if (settings.homeAssistant) this.homeAssistant = new HomeAssistant();
  }

  reading(sensor: Sensor, reading: SensorReading): void {
    const { values, events, units } = reading;
    const { homeAssistant } = this;
    const publications = homeAssistant && this.isLasting(sensor) && homeAssistant.reading(sensor, reading);
    const msg = about(sensor);
    msg.payload = Object.assign({}, values, events);
    msg.units = units;
    msg._msgid = newMessageId();
    this.node.send(msg);
    if (publications) this.publish(publications);
  }

  appeared(sensor: Sensor): void {
    this.present++;
    this.tell('appeared', sensor);
  }

  gone(sensor: Sensor): void {
    this.present--;
    this.tell('gone', sensor);
    this.publish(this.homeAssistant?.gone(sensor));
  }

  locked(sensor: Sensor, reason: LockReason): void {
    this.tell('locked', sensor, { key: reason, reason: ADVICE[reason] });
  }

  announceAgain(): void {
    this.publish(this.homeAssistant?.again());
  }

  showStatus(listening: Listening): void {
    const count = this.present;
    listening.showCount(count, () => {
      show(this.node, { fill: 'green', shape: count > 0 ? 'dot' : 'ring' }, 'status.sensors', { number: count });
    });
  }

  /** Phones send beacons from ever new addresses, each of which would stay in Home Assistant. */
  private isLasting({ address, format }: Sensor): boolean {
    return address !== '' && (this.settings.addresses.length > 0 || !BEACON_FORMATS.includes(format));
  }

  private tell(word: string, sensor: Sensor, more: object = {}): void {
    const { address, format, model } = sensor;
    this.node.send([null, event(word, { address, format, model, ...more }, about(sensor))]);
  }

  private publish(publications: readonly Publication[] = []): void {
    for (const publication of publications) this.node.send([null, null, { ...publication }]);
  }
}
