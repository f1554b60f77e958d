// The properties that the connecting and listening nodes have in common.
import { SECURITY_LEVELS } from '../../lib/core/adapter';
import { parseEndpoint, type Endpoint, type Scheme } from '../../lib/core/connection-string';
import { addressList, choice, field, flag, text, uuid, type Field } from './fields';

/** An address, or a connection string with one of the given schemes. */
export const endpoint = (...schemes: Scheme[]): Field<Endpoint | undefined> =>
  field((raw) => parseEndpoint(raw, schemes));

export const serviceFields = {
  security: choice(SECURITY_LEVELS),
  master: flag(),
  uuid: uuid(),
  serviceName: text(),
};

export const accessFields = {
  access: choice(['paired', 'trusted', 'anyone']),
  allow: addressList(),
};
