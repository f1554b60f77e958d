// Pairing that this side begins: when the user asks, and when a connection needs it.
import type { Adapter, Channel, ConnectOptions } from '../core/adapter';
import type { Security } from '../core/security';
import { hasCode } from '../core/errors';
import type { GattConnection } from '../core/gatt';
import { checkPin, PairingError, type Agent } from '../core/pairing';
import { SDP_PSM } from '../sdp/pdu';
import { allowPairing, unlessPaused } from './retry-pauses';
import { outgoingAgent, policyOf } from './policy';
import { radioOf, withRadio } from '../radio/radio';

interface WithPin {
  readonly pin?: string | undefined;
}

/** What a connection needs, and the PIN or passkey with which it pairs by itself. */
export interface Protection extends WithPin {
  readonly security: Security;
}

/** Pairs at the user's request, so also just after a failure. `agent` answers in place of the PIN and the flow. */
export async function pairWith(
  adapter: Adapter,
  address: string,
  { pin, agent }: WithPin & { readonly agent?: Agent | undefined },
  signal: AbortSignal,
): Promise<void> {
  checkPin(pin);
  await withRadio(adapter, signal, () => adapter.pairing.pair(address, agent ?? outgoingAgent(adapter, pin), signal));
  allowPairing(address);
}

export async function unpair(adapter: Adapter, address: string, signal: AbortSignal): Promise<void> {
  await adapter.pairing.unpair(address, signal);
  allowPairing(address);
}

/** What to report for a failed call: the failure itself, unless the cause is that the device has lost our key. */
async function explained(failure: unknown, adapter: Adapter, address: string, signal: AbortSignal): Promise<unknown> {
  // The kernel reports a refused key in any of these ways.
  if (!hasCode(failure, 'EAUTH', 'ENOSERVICE', 'ECONNRESET')) return failure;
  try {
    if (!(await adapter.bondState(address, signal)).bonded) return failure;
    (await adapter.connect({ transport: 'l2cap', address, port: SDP_PSM, security: 'encrypt' }, signal)).destroy();
    return failure;
  } catch (error) {
    return hasCode(error, 'EAUTH') ? new PairingError('forgotten', address, { cause: failure }) : failure;
  }
}

/** Raises the security of an open link, pairing first if it has no key. */
export async function secureLink(
  adapter: Adapter,
  address: string,
  security: Security,
  { pin }: WithPin,
  signal: AbortSignal,
): Promise<void> {
  const link = await adapter.devices.linkSecurity(address, signal);
  if (security !== 'none' && link && !link.encrypted) await pairWith(adapter, address, { pin }, signal);
  try {
    await adapter.secure(address, security, signal);
  } catch (error) {
    throw link ? await withRadio(adapter, signal, () => explained(error, adapter, address, signal)) : error;
  }
}

/** Pairs if a call has a PIN, or needs a key that the adapter's settings can get. The caller holds the radio. */
export async function pairIfNeeded(
  adapter: Adapter,
  call: Pick<ConnectOptions, 'address' | 'transport'> & Protection,
  signal: AbortSignal,
): Promise<void> {
  const { address, security, transport, pin } = call;
  if (pin === undefined && security === 'none') return;
  const policy = await policyOf(adapter, signal);
  const known = pin ?? policy.pin;
  if (known === undefined && policy.pairing !== 'accept' && policy.pairing !== 'ask') return;
  if ((await adapter.bondState(address, signal)).bonded) return;
  await unlessPaused({ radio: await radioOf(adapter, signal), address, pin: known }, () =>
    adapter.pairing.pair(address, outgoingAgent(adapter, pin), signal, transport === 'le' ? 'le' : 'classic'),
  );
}

/** As `Adapter.connect`, but it pairs first if need be, and names a forgotten bond. The caller holds the radio. */
export async function connectPaired(
  adapter: Adapter,
  call: ConnectOptions & WithPin,
  signal: AbortSignal,
): Promise<Channel> {
  // An LE channel has no PIN of its own.
  await pairIfNeeded(adapter, call.transport === 'le' ? { ...call, pin: undefined } : call, signal);
  try {
    return await adapter.connect(call, signal);
  } catch (error) {
    throw call.transport === 'le' ? error : await explained(error, adapter, call.address, signal);
  }
}

/** As `Gatt.connect`, but it pairs first if need be. The caller holds the radio. */
export async function connectGattPaired(
  adapter: Adapter,
  address: string,
  protection: Protection,
  signal: AbortSignal,
): Promise<GattConnection> {
  await pairIfNeeded(adapter, { ...protection, address, transport: 'le' }, signal);
  return adapter.gatt.connect(address, protection.security, signal);
}
