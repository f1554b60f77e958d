// The part of Node-RED's editor API that the forms use.
import type { Translate } from './form';

export type EditorNode = Record<string, unknown>;

export interface PropertyDefinition {
  value: unknown;
  type?: string;
  required?: boolean;
  validate?(this: EditorNode, value: unknown, options: unknown): true | string;
}

export interface NodeDefinition extends Record<string, unknown> {
  defaults: Record<string, PropertyDefinition>;
  /** Node-RED adds this on registration. */
  _?: Translate;
}

export interface Red {
  nodes: {
    getType(type: string): NodeDefinition | undefined;
    node(id: string): EditorNode | null | undefined;
  };
  utils: { getNodeLabel(node: EditorNode): string };
}
