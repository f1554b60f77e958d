// Reads and checks a form's values with the runtime's own parsers.
import { messageOf } from '../../../lib/core/errors';
import type { Field } from '../fields';
import type { Form, PropertyRow, Row, Translate, Values } from './form';

/** Node-RED replaces such a value with an environment variable before the runtime reads it. */
const isVariable = (raw: unknown): boolean => typeof raw === 'string' && /^\$(\{\w+\}|\(\w+\))$/.test(raw);

export function readOrDefault(field: Field<unknown>, raw: unknown): unknown {
  try {
    return field.read(raw);
  } catch {
    return field.fallback;
  }
}

export function readValues({ schema }: Form, raw: Values): Values {
  return Object.fromEntries(Object.entries(schema).map(([name, field]) => [name, readOrDefault(field, raw[name])]));
}

export const applies = (row: Row, values: Values): boolean => row.when?.(values) ?? true;

/** The default as a flow stores it. */
export function storedDefault(field: Field<unknown> | undefined): string | number | boolean {
  const value = field?.fallback;
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' ? value : '';
}

/** Why the runtime would refuse this value, if it would. */
export function problemWith(form: Form, row: PropertyRow, raw: unknown, translate: Translate): string | undefined {
  const field = form.schema[row.name];
  if (!field || isVariable(raw)) return undefined;
  try {
    return field.read(raw) === undefined && row.required ? translate('form.required') : undefined;
  } catch (error) {
    return messageOf(error);
  }
}
