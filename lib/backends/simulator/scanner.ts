import type { Scanner, Sighting } from '../../core/devices';
import { parseUuid } from '../../core/uuid';
import type { Owner } from './context';
import { looksOf } from './devices';

/** How often every discoverable device answers, and every peripheral advertises. */
const ROUND_MS = 250;

/** Discoverable devices answer Classic scans, and peripherals advertise on Low Energy. */
export function simulatedScanner(owner: Owner): Scanner {
  const { air, device } = owner;

  function inquire(onSighting: (sighting: Sighting) => void): void {
    for (const other of air.all) {
      if (other === device || !device.present || !other.info.discoverable || !other.answers(device)) continue;
      const { address, name } = other.info;
      device.met.set(address, name);
      const advert = { manufacturerData: {}, serviceData: {} };
      onSighting({ address, addressType: 'public', name, transport: 'classic', ...looksOf(other), ...advert });
    }
  }

  function listen(onSighting: (sighting: Sighting) => void): void {
    for (const other of air.all) {
      const peripheral = other === device ? undefined : other.advertisingTo(device);
      if (!peripheral) continue;
      const { address, name } = other.info;
      const { manufacturerData = {}, serviceData = {} } = peripheral.spec;
      onSighting({
        ...{ address, addressType: 'public', name, transport: 'le', rssi: other.rssi, manufacturerData },
        uuids: peripheral.services.map(({ uuid }) => uuid),
        serviceData: Object.fromEntries(Object.entries(serviceData).map(([uuid, data]) => [parseUuid(uuid), data])),
      });
    }
  }

  return {
    start: (transport, onSighting, signal) =>
      owner.later(signal, () => {
        const round = (): void => {
          timer = setTimeout(round, ROUND_MS);
          if (transport !== 'le') inquire(onSighting);
          if (transport !== 'classic') listen(onSighting);
        };
        let timer = setTimeout(round, 0);
        return owner.handleFor(() => clearTimeout(timer));
      }),
  };
}
