import type { Scanner, Sighting } from '../../core/devices';
import type { Owner } from './context';
import { looksOf } from './devices';

/** How often every discoverable device answers. */
const ROUND_MS = 250;

/** Simulated devices answer Classic scans. None advertises on Low Energy. */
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

  return {
    start: (transport, onSighting, signal) =>
      owner.later(signal, () => {
        const round = (): void => {
          timer = setTimeout(round, ROUND_MS);
          if (transport !== 'le') inquire(onSighting);
        };
        let timer = setTimeout(round, 0);
        return owner.handleFor(() => clearTimeout(timer));
      }),
  };
}
