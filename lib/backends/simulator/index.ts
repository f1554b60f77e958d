// A Bluetooth stack in memory. Each adapter is a device on an air, and behaves as it would on Linux.
import type { Adapter } from '../../core/adapter';
import { SimulatedAdapter } from './adapter';
import { Air } from './air';

export { Air };
export type { DeviceControls } from './device';
export type { Peripheral, PeripheralSpec } from './peripheral';

/** The air that every simulator adapter in this process is on, unless given another. */
export const sharedAir = new Air();

/** Opens a device by its address or as `hciN`. Blank means `hci0`, which is 02:00:00:00:00:01. */
export function openSimulator(device: string | undefined, air = sharedAir): Adapter {
  return new SimulatedAdapter(air, air.resolve(device));
}
