import { accessFields, endpoint, serviceFields } from '../shared/connection-fields';
import { choice, flag, integer, milliseconds } from '../shared/fields';

const MIB = 1024 * 1024;
/** On LE. Classic needs more. */
const MIN_MTU = 23;

export const schema = {
  mode: choice(['connect', 'listen']),
  transport: choice(['classic', 'le']),
  address: endpoint('btl2cap'),
  addressType: choice(['public', 'random']),
  psm: integer(1, 0xffff),
  ...serviceFields,
  ...accessFields,
  receiveMtu: integer(MIN_MTU, 0xffff),
  transmitMtu: integer(MIN_MTU, 0xffff),
  reliable: flag(),
  oversize: choice(['error', 'split', 'truncate']),
  autoConnect: flag(true),
  /** For a node with no address: how long each device's connection stays open with no traffic. */
  idleCloseMs: milliseconds(1, 30_000),
  queueBytes: integer(1, 1024 * MIB, 8 * MIB),
  queueMs: milliseconds(0, 30_000),
};
