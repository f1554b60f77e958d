// Reads what the editor's calls have in common.
import type { NodeAPI } from 'node-red';
import type { AdapterChoice } from '../../../lib/backends';
import { invalid } from '../../../lib/core/errors';
import { checkPin } from '../../../lib/core/pairing';
import { schema as adapterSchema } from '../../bt-adapter/schema';
import { adapterChoice } from '../runtime/config-nodes';
import { pinOf } from '../runtime/pin';
import { asText, isVariable, readField, readSettings } from '../settings/fields';
import { leEndpoint } from '../settings/le-endpoint';
import { STORED_PASSWORD } from '../settings/stored-password';
import type { Call } from './route';

const endpoints = leEndpoint('btspp', 'btl2cap', 'btgoep');

export function objectIn(input: Call['input'], name: string): Record<string, unknown> {
  const value = input[name] ?? {};
  if (typeof value !== 'object' || Array.isArray(value)) throw invalid(`${name}: give an object`);
  return value as Record<string, unknown>;
}

/** The editor sends a variable as it was typed. It may well be set, but only for a deployed node. */
export function refuseVariables(values: Readonly<Record<string, unknown>>): void {
  const variable = Object.values(values).find(isVariable);
  if (variable) throw invalid(`${variable} is a variable, which is filled in at deploy: type its value to try it here`);
}

export function addressIn(input: Call['input']): string {
  refuseVariables({ address: input.address });
  const address = readField('address', endpoints, input.address)?.address;
  if (!address) throw invalid('There is no device to ask: choose an address first');
  return address;
}

export function choiceOf(RED: NodeAPI, settings: Call['input']): AdapterChoice {
  // Only the deployed node knows what its environment variables stand for.
  if (
    [settings.backend, settings.device].some((raw) => typeof raw === 'string' && raw.startsWith('$')) &&
    typeof settings.id === 'string' &&
    (RED.nodes.getNode(settings.id) as unknown)
  ) {
    return adapterChoice(RED, settings.id);
  }
  refuseVariables({ backend: settings.backend, device: settings.device });
  return readSettings({ backend: adapterSchema.backend, device: adapterSchema.device }, settings);
}

export function pinIn(RED: NodeAPI, { pin = '', id, type }: Call['input']): string | undefined {
  if (pin !== STORED_PASSWORD) return pin === '' ? undefined : checkPin(asText(pin));
  const node = RED.nodes.getNode(asText(id)) as ReturnType<NodeAPI['nodes']['getNode']> | null;
  if (!node || node.type !== type) throw invalid('The stored PIN belongs to a node that is not running: type it again');
  return pinOf(node);
}
