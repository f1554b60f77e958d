import type { Message } from './bus';
import type { Radio } from '../kernel/address';

export const ADAPTER = 'org.bluez.Adapter1';
export const DEVICE = 'org.bluez.Device1';
export const SERVICE = 'org.bluez.GattService1';
export const CHARACTERISTIC = 'org.bluez.GattCharacteristic1';
export const DESCRIPTOR = 'org.bluez.GattDescriptor1';
export const PROPERTIES = 'org.freedesktop.DBus.Properties';
export const OBJECT_MANAGER = 'org.freedesktop.DBus.ObjectManager';

export type Properties = Readonly<Record<string, unknown>>;
type Interfaces = Record<string, Properties>;
export type ManagedObjects = Record<string, Interfaces>;

export interface LocalAdapter extends Radio {
  readonly id: string;
  readonly path: string;
  readonly name: string;
  readonly powered: boolean;
  readonly discoverable: boolean;
}

/**
 * Told what a signal changed, once the tree has it; of a removal, with no properties. It must not throw. `all` is the
 * whole interface, and unlike the result of `get` it may change after the call.
 */
export type Watcher = (path: string, name: string, changed: Properties, all: Properties | undefined) => void;

interface Entry {
  properties: Record<string, unknown>;
  /** Someone else may hold `properties`, so a change has to go to a copy. */
  lent: boolean;
}

/** A copy of bluetoothd's objects, kept current by its signals. It is as large as bluetoothd's own. */
export class ObjectTree {
  private readonly objects = new Map<string, Map<string, Entry>>();
  /** Replaced and never changed, so that a watcher may come or go while they are told. */
  private watchers: readonly Watcher[] = [];
  /** Lowest-numbered first. The array is replaced whenever an adapter changes, and only then. */
  adapters: readonly LocalAdapter[] = [];

  constructor(objects: ManagedObjects) {
    for (const [path, interfaces] of Object.entries(objects)) this.add(path, interfaces);
  }

  /** The properties as they are now. Later changes leave them alone. */
  get(path: string, name: string): Properties | undefined {
    const entry = this.objects.get(path)?.get(name);
    if (entry) entry.lent = true;
    return entry?.properties;
  }

  /** Every object below a path that has this interface. */
  below(parent: string, name: string): Properties[] {
    return this.pathsBelow(parent, name).map((path) => this.get(path, name) ?? {});
  }

  pathsBelow(parent: string, name: string): string[] {
    return [...this.objects.keys()].filter(
      (path) => path.startsWith(`${parent}/`) && this.objects.get(path)?.has(name),
    );
  }

  /** Returns the way to stop watching. */
  watch(watcher: Watcher): () => void {
    this.watchers = [...this.watchers, watcher];
    return () => void (this.watchers = this.watchers.filter((other) => other !== watcher));
  }

  /** Changes an interface that is there already. */
  update(path: string, name: string, changed: Properties, invalidated: readonly string[] = []): void {
    const entry = this.objects.get(path)?.get(name);
    if (!entry) return;
    if (entry.lent) entry.properties = Object.assign({}, entry.properties);
    entry.lent = false;
    const { properties } = entry;
    for (const key in changed) properties[key] = changed[key];
    for (const key of invalidated) Reflect.deleteProperty(properties, key);
    if (name === ADAPTER) this.listAdapter(path);
  }

  apply({ interface: source, member, path = '', signature, body = [] }: Message): void {
    if (source === PROPERTIES && member === 'PropertiesChanged' && signature === 'sa{sv}as') {
      const change = body as [string, Properties, string[]];
      this.update(path, change[0], change[1], change[2]);
      this.tell(path, change[0], change[1]);
    } else if (source === OBJECT_MANAGER && member === 'InterfacesAdded' && signature === 'oa{sa{sv}}') {
      const [added, interfaces] = body as [string, Interfaces];
      this.add(added, interfaces);
      for (const [name, properties] of Object.entries(interfaces)) this.tell(added, name, properties);
    } else if (source === OBJECT_MANAGER && member === 'InterfacesRemoved' && signature === 'oas') {
      const [removed, names] = body as [string, string[]];
      this.remove(removed, names);
      for (const name of names) this.tell(removed, name, {});
    }
  }

  private tell(path: string, name: string, changed: Properties): void {
    const entry = this.objects.get(path)?.get(name);
    for (const watcher of this.watchers) watcher(path, name, changed, entry?.properties);
  }

  private add(path: string, interfaces: Interfaces): void {
    const object = this.objects.get(path) ?? new Map<string, Entry>();
    for (const [name, properties] of Object.entries(interfaces)) object.set(name, { properties, lent: true });
    this.objects.set(path, object);
    if (ADAPTER in interfaces) this.listAdapter(path);
  }

  private remove(path: string, names: readonly string[]): void {
    const object = this.objects.get(path);
    for (const name of names) object?.delete(name);
    // The interfaces that every object has do not keep one alive.
    if (![...(object?.keys() ?? [])].some((name) => name.startsWith('org.bluez.'))) this.objects.delete(path);
    if (names.includes(ADAPTER)) this.listAdapter(path);
  }

  private listAdapter(path: string): void {
    const adapters = this.adapters.filter((adapter) => adapter.path !== path);
    const properties = this.get(path, ADAPTER);
    const [, id, index] = /\/(hci(\d+))$/.exec(path) ?? [];
    if (properties && id) {
      adapters.push({
        id,
        path,
        index: Number(index),
        address: String(properties.Address),
        name: String(properties.Alias),
        powered: properties.Powered === true,
        discoverable: properties.Discoverable === true,
      });
    }
    this.adapters = adapters.sort((a, b) => a.index - b.index);
  }
}
