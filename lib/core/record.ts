/** A value in a service record. Sizes are in bytes; integers of 8 and 16 bytes are bigints. */
export type DataElement =
  | { readonly type: 'nil' }
  | { readonly type: 'uint' | 'int'; readonly size: 1 | 2 | 4; readonly value: number }
  | { readonly type: 'uint' | 'int'; readonly size: 8 | 16; readonly value: bigint }
  | { readonly type: 'uuid'; readonly size: 2 | 4 | 16; readonly value: string }
  | { readonly type: 'text' | 'url'; readonly value: Buffer }
  | { readonly type: 'boolean'; readonly value: boolean }
  | { readonly type: 'sequence' | 'alternative'; readonly value: readonly DataElement[] };

/** A service record: its values by attribute ID. */
export type ServiceRecord = ReadonlyMap<number, DataElement>;
