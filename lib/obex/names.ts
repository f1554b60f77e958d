// Names from other people's devices, made fit to store on any file system.

/** File systems take 255 bytes. The rest is room for a number. */
const MAX_NAME_BYTES = 240;
const MAX_EXTENSION_BYTES = 32;
const UNNAMED = 'unnamed';

/** Controls, halves of characters, marks that reorder text, and what Windows forbids. */
const UNFIT = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069<>:"|?*]/gu;
const WINDOWS_DEVICE = /^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

function split(name: string): [stem: string, extension: string] {
  const dot = name.lastIndexOf('.');
  const has = dot > 0 && Buffer.byteLength(name.slice(dot)) <= MAX_EXTENSION_BYTES;
  return has ? [name.slice(0, dot), name.slice(dot)] : [name, ''];
}

function shorten(text: string, maxBytes: number): string {
  const bytes = Buffer.from(text);
  let end = Math.min(bytes.length, maxBytes);
  while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  return bytes.toString('utf8', 0, end);
}

function trimEnd(text: string): string {
  let end = text.length;
  while (/[\s.]/.test(text[end - 1] ?? '')) end--;
  return text.slice(0, end);
}

function cutToFit(name: string): string {
  const [stem, extension] = split(name);
  return trimEnd(shorten(stem, MAX_NAME_BYTES - Buffer.byteLength(extension)) + extension);
}

/** One visible file name: the last part of a path, in its own script, with its extension kept. */
export function safeName(offered: string | undefined): string {
  const last = (offered ?? '').split(/[/\\]/).findLast((part) => part.trim() !== '') ?? '';
  const fit = cutToFit(trimEnd(last.replace(UNFIT, '_').trimStart()).replace(/^\./, '_'));
  // Tested last, since cutting can leave a device's name.
  return WINDOWS_DEVICE.test(fit) ? cutToFit(`_${fit}`) : fit || UNNAMED;
}

/** `photo.jpg` becomes `photo (2).jpg`. */
export function numbered(name: string, mark: number | string): string {
  const [stem, extension] = split(name);
  return `${stem} (${mark})${extension}`;
}
