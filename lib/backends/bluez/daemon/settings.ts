// The settings that this process holds on each physical adapter.
import { setTimeout as delay } from 'node:timers/promises';
import type { AdapterSettings } from '../../../core/adapter';
import type { Handle } from '../../../core/handle';
import { Mutex, ignore } from '../../../core/async';
import { invalid, quote } from '../../../core/errors';
import { NEVER } from '../../../core/never';
import { errorName } from './bus';
import type { Daemon, Session } from './daemon';
import { diagnoseAdapter, findAdapter } from './diagnosis';
import { ADAPTER, type LocalAdapter, type Properties } from './tree';

/** With their D-Bus types, in the order in which they are set. They are put back in the opposite order. */
const TYPES = { Alias: 's', Connectable: 'b', DiscoverableTimeout: 'u', Discoverable: 'b' } as const;
type Name = keyof typeof TYPES;
const NAMES = Object.keys(TYPES) as Name[];

const MAX_ALIAS_BYTES = 248;
/** bluetoothd is busy while the controller takes one change, and shows some changes only afterwards. */
const TRIES = 40;
const PAUSE_MS = 25;

/**
 * The last holder's alias wins. bluetoothd switches `Connectable` on and off with `Discoverable`, so it is held along
 * with that, and its original is noted before either changes.
 */
function demands(holders: Iterable<AdapterSettings>, current: Properties): Map<Name, unknown> {
  const wanted = new Map<Name, unknown>();
  for (const { alias, discoverable, connectable } of holders) {
    if (alias) wanted.set('Alias', alias);
    if ((connectable || discoverable) && 'Connectable' in current) wanted.set('Connectable', true);
    if (discoverable || (connectable && !('Connectable' in current))) {
      wanted.set('DiscoverableTimeout', 0).set('Discoverable', true);
    }
  }
  return wanted;
}

/** An adapter with no alias shows its name as one, and is given none by an empty string. */
const settingOf = (current: Properties, name: Name): unknown =>
  name === 'Alias' && current.Alias === current.Name ? '' : current[name];

async function change(session: Session, path: string, name: Name, value: unknown): Promise<Properties> {
  for (let tries = 1; ; tries++) {
    try {
      await session.set(path, ADAPTER, name, TYPES[name], value);
      break;
    } catch (error) {
      if (tries === TRIES || !['Busy', 'InProgress'].includes(errorName((error as Error).cause) ?? '')) throw error;
      await delay(PAUSE_MS);
    }
  }
  for (let tries = 1; ; tries++) {
    const current = await session.refresh(path, ADAPTER);
    if (tries === TRIES || current[name] === value || settingOf(current, name) === value) return current;
    await delay(PAUSE_MS);
  }
}

class HeldSettings {
  readonly holders = new Set<AdapterSettings>();
  /**
   * What was there before us, kept until it has been put back. bluetoothd stores settings, so after a restart
   * or a power cycle it shows our values, and they must not be taken for these.
   */
  private readonly originals = new Map<Name, unknown>();
  private readonly mutex = new Mutex();
  private lastSession: Session | undefined;

  constructor(private readonly address: string) {}

  /** Makes the adapter agree with the holders. */
  settle(daemon: Daemon): Promise<void> {
    return this.mutex.run(NEVER, async () => {
      if (this.holders.size === 0 && this.originals.size === 0) return;
      const session = daemon.session ?? (await daemon.reach(NEVER));
      const adapter = findAdapter(session.tree.adapters, this.address);
      if (!adapter) throw diagnoseAdapter(session.tree.adapters, this.address, []);
      let current = await session.refresh(adapter.path, ADAPTER);
      if (session !== this.lastSession && this.originals.has('Discoverable')) {
        // A new bluetoothd shows false while it is still bringing back our stored true, and would take setting
        // false as done already. Setting true waits behind that work.
        current = await change(session, adapter.path, 'Discoverable', true);
      }
      this.lastSession = session;
      const wanted = demands(this.holders, current);
      for (const name of wanted.keys()) {
        if (!this.originals.has(name)) this.originals.set(name, settingOf(current, name));
      }
      for (const name of NAMES.toReversed()) {
        if (wanted.has(name) || !this.originals.has(name)) continue;
        current = await change(session, adapter.path, name, this.originals.get(name));
        this.originals.delete(name);
      }
      for (const name of NAMES) {
        if (!wanted.has(name) || current[name] === wanted.get(name)) continue;
        current = await change(session, adapter.path, name, wanted.get(name));
      }
    });
  }
}

/** By adapter address, as an adapter may come back under another number. */
const heldSettings = new Map<string, HeldSettings>();

export async function holdSettings(daemon: Daemon, adapter: LocalAdapter, settings: AdapterSettings): Promise<Handle> {
  const { alias = '' } = settings;
  if (Buffer.byteLength(alias) > MAX_ALIAS_BYTES || /[\0\p{Surrogate}]/u.test(alias)) {
    throw invalid(`${quote(alias)} cannot be an adapter's name: give plain text of up to ${MAX_ALIAS_BYTES} bytes`);
  }
  const held = heldSettings.get(adapter.address) ?? new HeldSettings(adapter.address);
  heldSettings.set(adapter.address, held);
  const holder = { ...settings };
  // What cannot be put back now is put back by `resumeSettings`.
  const close = async () => {
    if (held.holders.delete(holder)) await held.settle(daemon).catch(ignore);
  };
  held.holders.add(holder);
  try {
    await held.settle(daemon);
  } catch (error) {
    await close();
    throw error;
  }
  return { close };
}

/** For an adapter that has come (back) up: puts back what is owed to it, and sets again what is still held. */
export async function resumeSettings(daemon: Daemon, adapter: LocalAdapter): Promise<void> {
  await heldSettings.get(adapter.address)?.settle(daemon).catch(ignore);
}
