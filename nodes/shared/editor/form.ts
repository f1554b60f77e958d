// What a node's editor.ts declares. Labels, option names, placeholders and port names are in messages.json.
import type { Schema, Settings } from '../settings/fields';

/** The form's present values, as the runtime would read them. One that cannot be read stands as its default. */
export type Values = Readonly<Record<string, unknown>>;

/** Credentials by name. An empty one is undefined, and a stored password has a stand-in. */
export type Secrets = Readonly<Record<string, string | undefined>>;

interface RowBase<V> {
  /** Whether the row applies. One that does not is hidden, unless it holds something that the runtime would refuse. */
  when?(values: V): boolean;
  /** Throws as the runtime would, for a value that does not go with the others. */
  check?(values: V, secrets: Secrets): unknown;
}

/** A property of the objects in a list. It has a hint under `column` in messages.json, and any choices under `option`. */
export interface Column {
  name: string;
  options?: readonly string[];
  multiple?: boolean;
  /** What a new row starts on. */
  fresh?: unknown;
}

/** A property of the node's schema, which gives its control, default and validation. */
export interface PropertyRow<V = Values, K = string> extends RowBase<V> {
  name: K;
  /** Whether it may not be blank while it applies. */
  required?: boolean;
  multiline?: boolean;
  /** For the text of a file. */
  file?: { accept: string; maxBytes: number };
  /** For a list of objects. A column of text may be given by its name alone. */
  columns?: readonly (string | Column)[];
}

/** The id of a config node. */
export interface ConfigRow<V = Values> extends RowBase<V> {
  name: string;
  config: string;
  required?: boolean;
}

export interface CredentialRow<V = Values> extends RowBase<V> {
  name: string;
  credential: 'text' | 'password';
  multiline?: boolean;
}

export type Row<V = Values, K = string> = PropertyRow<V, K> | ConfigRow<V> | CredentialRow<V>;

/** A schema property that always applies may be given by its name alone. */
type Rows<S extends Schema> = readonly ((keyof S & string) | Row<Settings<S>, keyof S & string>)[];

interface Appearance<V> {
  /** A config node has no ports. Outputs are keys under `port` in messages.json. */
  ports?: { input: boolean; outputs: readonly string[] };
  /** What a new node starts on, where that is not what an absent property stands for. */
  fresh?: Values;
  /** Sets of values to choose from, each with a name under `preset` and a tip under `presetTip` in messages.json. */
  presets?: Readonly<Record<string, Values>>;
  /** The label of a node with no name. Without one, it is the label of its `link`, or else its palette label. */
  label?(values: V, translate: Translate, deviceName: string | undefined): string | undefined;
}

export interface Declaration<S extends Schema> extends Appearance<Settings<S>> {
  schema: S;
  rows: Rows<NoInfer<S>>;
  /** Rows that are folded away until asked for. */
  rare?: Rows<NoInfer<S>>;
}

export interface Form extends Appearance<Values> {
  schema: Schema;
  rows: readonly Row[];
  rare: readonly Row[];
}

export type Translate = (key: string, parameters?: Record<string, unknown>) => string;

export function defineForm<S extends Schema>({ rows, rare = [], ...rest }: Declaration<S>): Form {
  const expand = (list: Rows<S>) => list.map((row) => (typeof row === 'string' ? { name: row } : row));
  return { ...rest, rows: [{ name: 'name' }, ...expand(rows)], rare: expand(rare) };
}

export const allRows = (form: Form): Row[] => [...form.rows, ...form.rare];

/** Node-RED itself fills in and saves the other kinds of row. */
export const isProperty = (row: Row): row is PropertyRow => !('config' in row || 'credential' in row);

export const credentialRowsOf = (form: Form): Row[] => allRows(form).filter((row) => 'credential' in row);
