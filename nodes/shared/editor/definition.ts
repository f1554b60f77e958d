// Turns a form's declaration into the definition that Node-RED registers.
import { deviceNameOf } from './device-name';
import { Dialog } from './dialog';
import { allRows, credentialRowsOf } from './form';
import { STORED_PASSWORD } from '../settings/stored-password';
import type { Form, PropertyRow, Secrets, Translate } from './form';
import type { EditorNode, NodeDefinition, PropertyDefinition, Red } from './red';
import { readValues, Review, storedDefault } from './values';

const COLOR = '#7fb2f0';

function secretsOf(form: Form, node: EditorNode): Secrets | undefined {
  const held = node.credentials as Record<string, string | undefined> | undefined;
  if (!held) return undefined;
  const secret = (name: string) => held[name] || (held[`has_${name}`] ? STORED_PASSWORD : undefined);
  return Object.fromEntries(credentialRowsOf(form).map(({ name }) => [name, secret(name)]));
}

function propertyDefinition(form: Form, row: PropertyRow, translate: Translate): PropertyDefinition {
  // Node-RED does not validate a node's credentials, so its name answers for them.
  const rows = row.name === 'name' ? credentialRowsOf(form) : [row];
  return {
    value: form.fresh?.[row.name] ?? storedDefault(form.schema[row.name]),
    // Node-RED takes a string as the reason only from a validator with two parameters.
    validate(value, _options) {
      const review = new Review(form, { ...this, [row.name]: value }, secretsOf(form, this), translate);
      for (const each of rows) {
        const problem = review.problemWith(each);
        if (problem) return `${translate(`label.${each.name}`)}: ${problem}`;
      }
      return true;
    },
  };
}

function labelOf(RED: Red, form: Form, node: EditorNode, translate: Translate): string {
  if (typeof node.name === 'string' && node.name !== '') return node.name;
  const link = typeof node.link === 'string' && RED.nodes.node(node.link);
  const deviceName = deviceNameOf(node);
  const label = form.label?.(readValues(form, node), translate, deviceName);
  if (label !== undefined) return label;
  if (link) return RED.utils.getNodeLabel(link);
  // The palette's search reads only labels and types, so each label there starts with a word that a flow can do without.
  const kind = translate('paletteLabel').replace(/^bluetooth /, '');
  return deviceName ? `${deviceName}: ${kind}` : kind;
}

function placement(type: string, { ports }: Form, translate: Translate) {
  if (!ports) return { category: 'config' };
  return {
    category: 'bluetooth',
    color: COLOR,
    icon: `${type}.svg`,
    align: ports.outputs.length > 0 ? 'left' : 'right',
    inputs: ports.input ? 1 : 0,
    outputs: ports.outputs.length,
    inputLabels: () => translate('port.input'),
    outputLabels: (index: number) => translate(`port.${ports.outputs[index] ?? ''}`),
    paletteLabel: () => translate('paletteLabel'),
    labelStyle(this: EditorNode) {
      return this.name ? 'node_label_italic' : '';
    },
  };
}

export function createDefinition(RED: Red, type: string, form: Form): NodeDefinition {
  const translate: Translate = (key, parameters) => RED.nodes.getType(type)?._?.(key, parameters) ?? key;
  const defaults: NodeDefinition['defaults'] = {};
  const credentials: Record<string, { type: string }> = {};
  for (const row of allRows(form)) {
    if ('credential' in row) credentials[row.name] = { type: row.credential };
    else if ('config' in row) defaults[row.name] = { value: '', type: row.config, required: row.required ?? false };
    else defaults[row.name] = propertyDefinition(form, row, translate);
  }
  if ('address' in defaults) defaults.deviceName = { value: '' };

  // One of a type is open at a time. It is not found by its node, which Node-RED withholds when a new one is cancelled.
  let dialog: Dialog | undefined;
  function close() {
    dialog?.close();
    dialog = undefined;
  }
  return {
    ...placement(type, form, translate),
    ...(Object.keys(credentials).length > 0 && { credentials }),
    defaults,
    label(this: EditorNode) {
      return labelOf(RED, form, this, translate);
    },
    oneditprepare(this: EditorNode) {
      close();
      dialog = new Dialog(type, form, this, translate);
    },
    oneditsave() {
      dialog?.save();
      close();
    },
    oneditcancel: close,
    oneditdelete(this: EditorNode) {
      if (dialog?.node.id === this.id) close();
    },
  };
}
