import XMLBuilder from 'fast-xml-builder';
import { formatTime } from './header-fields';

export interface ListingEntry {
  readonly kind: 'file' | 'folder';
  readonly name: string;
  readonly modified: Date;
  readonly size?: number;
}

const PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE folder-listing SYSTEM "obex-folder-listing.dtd">\n';

// Left to itself, the builder writes a file named "true" as an attribute with no value.
const builder = new XMLBuilder({
  ignoreAttributes: false,
  format: true,
  suppressEmptyNode: true,
  suppressBooleanAttributes: false,
});

/** The body of an `x-obex/folder-listing` object. */
export function buildListing(entries: readonly ListingEntry[], hasParent: boolean): Buffer {
  const all = (kind: ListingEntry['kind']) =>
    entries
      .filter((entry) => entry.kind === kind)
      .map(({ name, size, modified }) => ({ '@_name': name, '@_size': size, '@_modified': formatTime(modified) }));
  const parent = hasParent ? { 'parent-folder': '' } : {};
  const listing = { '@_version': '1.0', ...parent, folder: all('folder'), file: all('file') };
  return Buffer.from(PROLOGUE + builder.build({ 'folder-listing': listing }));
}
