// What every kind of call to a simulated device has in common.
import { BluetoothError, invalid } from '../../core/errors';

/** A call rings for this many turns of the event loop, so it reaches a device that the same deploy is starting. */
export const RING_TURNS = 12;

export function checkNotOwn(address: string, caller: { readonly address: string }): void {
  if (address === caller.address) throw invalid(`${address} is this adapter's own address: give the other device's`);
}

export function noAnswer(address: string): BluetoothError {
  const remedy = 'check that it is on, in range, and either discoverable or paired';
  return new BluetoothError('EHOSTDOWN', `${address} does not answer: ${remedy}`);
}
