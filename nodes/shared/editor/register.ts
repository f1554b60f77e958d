// The entry point of each node's editor bundle.
import { createDefinition } from './definition';
import { templateFor } from './dialog';
import type { Form } from './form';
import type { Red } from './red';

export function register(RED: Red, type: string, form: Form): void {
  $(`script[data-template-name="${type}"]`).text(templateFor(type, form));
  RED.nodes.registerType(type, createDefinition(RED, type, form));
}
