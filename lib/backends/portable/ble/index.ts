// Bluetooth Low Energy through noble, which is loaded only in a child process.
import type { Handle } from '../../../core/handle';
import type { Security } from '../../../core/security';
import { onAbort, withSignals } from '../../../core/async';
import type { Sighting } from '../../../core/devices';
import { BluetoothError } from '../../../core/errors';
import type { Gatt, GattConnection } from '../../../core/gatt';
import { newLifetime } from '../../../core/lifetime';
import { useBluez } from '../bluez-advice';
import { Connection } from './connection';
import { Host, type HostOptions } from './host';
import { keepScanning } from './scan';

export interface PortableBle extends Handle {
  readonly gatt: Gatt;
  scan(onSighting: (sighting: Sighting) => void, signal: AbortSignal): Promise<Handle>;
}

/** Two processes on one adapter would stop each other's scans, so those who name the same one share. */
const hosts = new Map<string | undefined, { readonly host: Host; users: number }>();

/** `device` is `hciN`, the address of the first adapter, or undefined for that one. Nothing starts until it is used. */
export function portableBle(device: string | undefined, options: HostOptions = {}): PortableBle {
  const shared = hosts.get(device) ?? { host: new Host(device, options), users: 0 };
  hosts.set(device, shared);
  shared.users++;
  const { host } = shared;
  const life = newLifetime();
  const open = new Set<Handle>();
  let closing: Promise<void> | undefined;

  /** Keeps the process for as long as what `start` opens lasts. */
  async function holding<T extends Handle>(
    signal: AbortSignal,
    start: (signal: AbortSignal) => Promise<[handle: T, ended: AbortSignal]>,
  ): Promise<T> {
    const release = host.hold();
    try {
      const [handle, ended] = await withSignals([signal, life.signal], start);
      open.add(handle);
      onAbort(ended, () => {
        open.delete(handle);
        release();
      });
      if (life.signal.aborted) await handle.close();
      return handle;
    } catch (error) {
      release();
      throw error;
    }
  }

  const connect = (address: string, security: Security, signal: AbortSignal) =>
    holding<GattConnection>(signal, async (limited) => {
      if (security !== 'none') {
        throw new BluetoothError(
          'ENOTSUP',
          `The portable backend cannot ensure the security "${security}" on BLE: set “Security” to “None”, or ${useBluez()}`,
        );
      }
      const connection = new Connection(address, await host.open(limited));
      await connection.open(limited);
      return [connection, connection.closed];
    });

  const scan = (onSighting: (sighting: Sighting) => void, signal: AbortSignal) =>
    holding<Handle>(signal, async (limited) => {
      const stop = new AbortController();
      const { done } = await keepScanning(host, onSighting, limited, stop.signal);
      const close = () => {
        stop.abort();
        return done;
      };
      return [{ close }, stop.signal];
    });

  async function close(): Promise<void> {
    life.abort(new BluetoothError('ECANCELED', 'The adapter was closed'));
    await Promise.all([...open].map((handle) => handle.close()));
    if (--shared.users > 0) return;
    await host.stop();
    if (shared.users === 0 && hosts.get(device) === shared) hosts.delete(device);
  }

  return { gatt: { connect }, scan, close: () => (closing ??= close()) };
}
