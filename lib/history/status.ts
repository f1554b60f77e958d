import type { BluetoothError, ErrorCode } from '../core/errors';
import { STATUS } from '../core/transfer';

export const FAILED_STATUSES: readonly number[] = Object.values(STATUS).filter((status) => status > STATUS.success);

const BY_RESPONSE: Record<number, number> = {
  0xc0: STATUS.badRequest,
  0xc1: STATUS.forbidden,
  0xc3: STATUS.forbidden,
  0xc6: STATUS.notAcceptable,
  0xcb: STATUS.lengthRequired,
  0xcc: STATUS.preconditionFailed,
  0xcf: STATUS.notAcceptable,
  0xe0: STATUS.storageFull,
};

const BY_CODE: Record<ErrorCode, number> = {
  EINVAL: STATUS.badRequest,
  ENOADAPTER: STATUS.connectionError,
  ENOTSUP: STATUS.unknown,
  EHOSTDOWN: STATUS.connectionError,
  ENOSERVICE: STATUS.connectionError,
  EAUTH: STATUS.forbidden,
  EACCES: STATUS.forbidden,
  EADDRINUSE: STATUS.connectionError,
  ETIMEDOUT: STATUS.connectionError,
  ECONNRESET: STATUS.connectionError,
  EMSGSIZE: STATUS.dataError,
  ENOBUFS: STATUS.unknown,
  ECANCELED: STATUS.cancelled,
  EPROTO: STATUS.dataError,
  EOBEX: STATUS.unhandledObexCode,
};

const FILE_CODES: unknown[] = ['ENOENT', 'EISDIR', 'ENOTDIR', 'EROFS', 'EFBIG', 'ENAMETOOLONG', 'ELOOP'];

/** What the file system said, if it is among the first few causes. */
function diskStatus(cause: unknown, depth: number): number | undefined {
  if (typeof cause !== 'object' || cause === null || depth === 0) return undefined;
  const { code, path, cause: next } = cause as NodeJS.ErrnoException;
  if (code === 'ENOSPC' || code === 'EDQUOT') return STATUS.storageFull;
  return path !== undefined || FILE_CODES.includes(code) ? STATUS.fileError : diskStatus(next, depth - 1);
}

export function statusOf(error: BluetoothError): number {
  const { responseCode } = error as { responseCode?: number };
  const byCode: Partial<Record<string, number>> = BY_CODE;
  if (error.code === 'ECANCELED') return STATUS.cancelled;
  return diskStatus(error, 5) ?? BY_RESPONSE[responseCode ?? 0] ?? byCode[error.code] ?? STATUS.unknown;
}
