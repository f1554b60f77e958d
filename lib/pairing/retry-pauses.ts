// Keeps links that pair by themselves from trying again and again: devices lock out after a few wrong PINs.
import { PairingError } from '../core/pairing';
import { RecentMap } from '../core/recent-map';

const WRONG_PIN_MS = 15 * 60_000;
/** After any other failure, so that a person is not prompted without end. */
const REFUSED_MS = 60_000;
const MAX_PAUSES = 1024;

const pauses = new RecentMap<
  string,
  { readonly address: string; readonly until: number; readonly error: PairingError }
>(MAX_PAUSES);

/** Ends the pauses of one device, or of all. */
export function allowPairing(address?: string): void {
  for (const [key, pause] of pauses) if (address === undefined || pause.address === address) pauses.delete(key);
}

export interface Attempt {
  readonly radio: string;
  readonly address: string;
  readonly pin: string | undefined;
}

/** Runs `pair`, unless the same attempt failed a short while ago: then it fails again as it did. */
export async function unlessPaused({ radio, address, pin }: Attempt, pair: () => Promise<void>): Promise<void> {
  const key = JSON.stringify([radio, address, pin]);
  const pause = pauses.get(key);
  if (pause && performance.now() < pause.until) throw pause.error;
  pauses.delete(key);
  try {
    await pair();
  } catch (error) {
    if (error instanceof PairingError) {
      const ms = error.reason.startsWith('wrong') ? WRONG_PIN_MS : REFUSED_MS;
      pauses.set(key, { address, error, until: performance.now() + ms });
    }
    throw error;
  }
}
