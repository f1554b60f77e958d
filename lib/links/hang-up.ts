import { abortable, ignore, withTimeout } from '../core/async';
import { BluetoothError } from '../core/errors';
import { NEVER } from '../core/never';
import { CLOSE_MS, type LinkEvents } from './link';
import type { Outbox } from './outbox';
import type { Session } from './session';

/** Ends a peer's traffic because its link is closing: sends what can be sent in time, and fails the rest with an error. */
export function hangUp(outbox: Outbox, session: Session | undefined, events: LinkEvents): Promise<void> {
  const late = `the link was closed, and the device had not taken them within ${CLOSE_MS} ms`;
  return withTimeout(CLOSE_MS, late, NEVER, async (signal) => {
    if (session) {
      const flushed = outbox.barrier(() => Promise.resolve());
      await abortable(Promise.race([flushed, session.ended]), signal).catch(ignore);
    }
    outbox.fail(new BluetoothError('ECANCELED', 'The write was not sent: the link was closed first'));
    const unsent = await session?.close(signal);
    if (unsent) events.warn(unsent.message);
  });
}
