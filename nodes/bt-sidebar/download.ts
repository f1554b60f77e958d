// Sends the file that a row of the history names, and no other.
import { constants, type Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Response } from 'express';
import { BluetoothError, invalid } from '../../lib/core/errors';
import { STATUS, type TransferRow } from '../../lib/core/transfer';

/** Not blocking, since opening a pipe would wait for its writer. */
const FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

export const hasFile = (row: TransferRow): row is TransferRow & { path: string } =>
  row.status === STATUS.success && row.path !== null;

const notPlain = () =>
  new BluetoothError('EACCES', 'The file is a link or not a regular file, so it is not served: copy it by other means');

function explain(error: unknown): never {
  const { code } = error as NodeJS.ErrnoException;
  if (error instanceof BluetoothError) throw error;
  if (code === 'ELOOP') throw notPlain();
  if (code === 'ENOENT' || code === 'ENOTDIR') throw invalid('The file has been moved or deleted since the transfer');
  throw new BluetoothError('EACCES', `The file cannot be read (${code ?? 'unknown'}): check that Node-RED may read it`);
}

/** A folder on the way may be a link, if it was one before the transfer began. */
async function checkPlace(file: string, opened: Stats, began: number): Promise<void> {
  for (let folder = path.dirname(file); folder !== path.dirname(folder); folder = path.dirname(folder)) {
    const stats = await fs.lstat(folder);
    if (stats.isSymbolicLink() && Math.floor(stats.ctimeMs) > began) throw notPlain();
  }
  const named = await fs.lstat(file);
  if (!named.isFile() || named.nlink > 1 || named.ino !== opened.ino || named.dev !== opened.dev) throw notPlain();
}

export async function download(row: TransferRow, response: Response): Promise<void> {
  if (!hasFile(row)) throw invalid('This transfer has no file: it did not succeed, or was only held in memory');
  const file = path.resolve(row.path);
  const handle = await fs.open(file, FLAGS).catch(explain);
  try {
    const stats = await handle.stat();
    await checkPlace(file, stats, row.timestamp).catch(explain);
    response.attachment(path.basename(file)).set({
      'Content-Type': 'application/octet-stream',
      'Content-Length': String(stats.size),
      'X-Content-Type-Options': 'nosniff',
      'Cache-Control': 'no-store',
    });
    if (stats.size === 0) return void response.end();
    const content = handle.createReadStream({ end: stats.size - 1, autoClose: false });
    await pipeline(content, response, { end: false });
    // A file that shrank must not pass for a whole one.
    if (content.bytesRead === stats.size) response.end();
    else response.destroy();
  } finally {
    await handle.close();
  }
}
