// What the pickers' routes answer. The editor shares these types.

export interface DeviceRow {
  readonly address: string;
  readonly addressType: 'public' | 'random' | undefined;
  readonly name: string;
  /** The class of a Classic device in words, or blank. */
  readonly kind: string;
  readonly classic: boolean;
  readonly lowEnergy: boolean;
  /** Whether this scan has heard it. */
  readonly nearby: boolean;
  readonly rssi: number | undefined;
  readonly paired: boolean;
}

export interface Question {
  /** Names the question in its answer. Absent when there is only a passkey to show. */
  readonly id?: string;
  readonly kind: 'pin' | 'passkey' | 'compare' | 'allow' | 'show';
  readonly passkey: string | undefined;
}

export interface ServiceRow {
  readonly name: string;
  /** In their shortest form. */
  readonly uuids: readonly string[];
  readonly channel: number | undefined;
  readonly psm: number | undefined;
  readonly obex: boolean;
}

export interface CharacteristicRow {
  readonly service: string;
  readonly uuid: string;
  readonly properties: readonly string[];
}

export interface TestResult {
  /** `inUse` means that a deployed link has the service open, and `weaker` that it has so with less security. */
  readonly outcome: 'connected' | 'inUse' | 'weaker';
  readonly address: string;
  /** The channel or the PSM, and 0 for a BLE UART. */
  readonly port: number;
  /** The start of what the device sent unasked, as a quotation. */
  readonly heard?: string;
}

/** One line of an answer that comes bit by bit. The last says how it ended. */
export type Line<T> = { item: T } | { done: true } | { failure: { code: string; message: string } };
