// macOS, Windows, and Linux without koffi. Its two native libraries are optional, and load only in child processes.
import type { Adapter } from '../../core/adapter';
import { tidy } from '../../core/address';
import { PortableAdapter } from './adapter';

/** `device` is an ID such as `hci0`, or blank for the adapter that the system chooses. */
export function openPortable(device: string | undefined): Adapter {
  return new PortableAdapter(tidy(device ?? '').toLowerCase() || undefined);
}
