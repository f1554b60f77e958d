// Reads the XML of a folder listing.
import { XMLParser } from 'fast-xml-parser';
import { BluetoothError, messageOf } from '../../core/errors';
import { parseTime } from '../header-fields';

export interface ListingEntry {
  name: string;
  type: 'file' | 'folder';
  size?: number;
  mimetype?: string;
  modified?: Date;
  created?: Date;
  accessed?: Date;
  /** The user's, as letters such as `RWD`. */
  permissions?: string;
}

type Attributes = Partial<Record<string, string>>;
type Element = Record<string, unknown> & { ':@'?: Attributes };

// Entities are left to `unescape`, so that those which a peer declares are never expanded.
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  processEntities: false,
  trimValues: false,
});

const ENTITIES: Attributes = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const unescape = (text: string): string =>
  text.replace(/&(?:(amp|lt|gt|quot|apos)|#(x[\da-fA-F]+|\d+));/g, (whole, name?: string, digits?: string) => {
    const point = Number(`0${digits ?? ''}`);
    return ENTITIES[name ?? ''] ?? (point <= 0x10ffff ? String.fromCodePoint(point) : whole);
  });

function decode(bytes: Buffer): string {
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
  const marked = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  try {
    return new TextDecoder(marked ?? declared).decode(bytes);
  } catch {
    return bytes.toString();
  }
}

function entryOf(element: Element): ListingEntry[] {
  const type = (['file', 'folder'] as const).find((kind) => kind in element);
  const given = element[':@'] ?? {};
  if (!type || !given.name) return [];
  const entry: ListingEntry = { name: unescape(given.name), type };
  const size = Number(given.size);
  if (/^\d+$/.test(given.size?.trim() ?? '') && Number.isSafeInteger(size)) entry.size = size;
  if (given.type) entry.mimetype = unescape(given.type);
  for (const key of ['modified', 'created', 'accessed'] as const) {
    const time = parseTime(given[key] ?? '');
    if (time) entry[key] = time;
  }
  if (given['user-perm']) entry.permissions = given['user-perm'];
  return [entry];
}

/** In the peer's order. Some servers send nothing at all for an empty folder. */
export function parseListing(bytes: Buffer): ListingEntry[] {
  const text = decode(bytes).replaceAll('\0', '');
  if (text.trim() === '') return [];
  try {
    const start = text.indexOf('<folder-listing');
    const [root] = start < 0 ? [] : (parser.parse(text.slice(start)) as Element[]);
    const children = root?.['folder-listing'];
    if (!Array.isArray(children)) throw new Error('it has no folder-listing element');
    if (children.length > 0 && !text.includes('</folder-listing')) throw new Error('it is cut short');
    return (children as Element[]).flatMap(entryOf);
  } catch (cause) {
    throw new BluetoothError('EPROTO', `The folder listing cannot be read: ${messageOf(cause)}`, { cause });
  }
}
