// The peripherals that a flow can have without code.
import { notificationBytes } from '../../core/gatt';
import { NORDIC_UART } from '../../core/uuid';
import type { PeripheralSpec } from './peripheral';

/** In hundredths of a degree Celsius, drifting round 21. */
function temperature(): Buffer {
  const value = Buffer.alloc(2);
  value.writeInt16LE(Math.round(2100 + 100 * Math.sin(Date.now() / 20_000)));
  return value;
}

export const SAMPLES = {
  sensor: {
    services: [
      {
        uuid: '181a',
        characteristics: [{ uuid: '2a6e', properties: ['read', 'notify'], value: temperature, notifyMs: 1000 }],
      },
      { uuid: '180f', characteristics: [{ uuid: '2a19', properties: ['read'], value: Buffer.of(87) }] },
    ],
  },
  uart: {
    services: [
      {
        uuid: NORDIC_UART.service,
        characteristics: [
          {
            uuid: NORDIC_UART.write,
            properties: ['write', 'writeWithoutResponse'],
            onWrite(value, { peripheral }) {
              const step = notificationBytes(peripheral.mtu);
              for (let at = 0; at < value.length; at += step)
                peripheral.notify(NORDIC_UART.notify, value.subarray(at, at + step));
            },
          },
          { uuid: NORDIC_UART.notify, properties: ['notify'] },
        ],
      },
    ],
  },
} satisfies Record<string, PeripheralSpec>;
