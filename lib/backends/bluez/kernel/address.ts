// Addresses as the kernel and a controller hold them: six bytes, the last one first.
export const AF_BLUETOOTH = 31;

/** A local adapter, as the kernel knows it. */
export interface Radio {
  readonly index: number;
  readonly address: string;
}

export const addressBytes = (address: string): Buffer => Buffer.from(address.replaceAll(':', ''), 'hex').reverse();

export const readAddress = (bytes: Buffer, offset: number): string =>
  [5, 4, 3, 2, 1, 0].map((at) => bytes.toString('hex', offset + at, offset + at + 1).toUpperCase()).join(':');
