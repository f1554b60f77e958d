import type { Node, NodeAPI } from 'node-red';
import { leaseAdapter } from '../../lib/backends';
import { BluetoothError, toBluetoothError } from '../../lib/core/errors';
import { newLifetime } from '../../lib/core/lifetime';
import * as facts from '../../lib/devices/facts';
import { listServices } from '../../lib/devices/service-records';
import { pairWith, unpair } from '../../lib/pairing/pairing';
import { adapterChoice } from '../shared/runtime/config-nodes';
import type { Config } from '../shared/runtime/define-node';
import { asText, choice, field, flag, readField, readSettings, uuid, type Settings } from '../shared/settings/fields';
import { onClose, onInput, setUp } from '../shared/runtime/lifecycle';
import type { Message } from '../shared/runtime/message';
import { pinOf } from '../shared/runtime/pin';
import { showError } from '../shared/runtime/status';
import { schema } from './schema';
import { targetOf, type Target } from './target';

/** A call to an absent device takes seconds, so messages could otherwise pile up without end. */
const MAX_PENDING = 1000;

interface Request extends Target {
  readonly msg: Message;
  readonly alwaysAsk: boolean;
  readonly pin: string | undefined;
  readonly signal: AbortSignal;
}

type DeviceAction = Exclude<Settings<typeof schema>['action'], 'list' | 'adapter'>;

const level = choice(['encrypt', 'mitm']);

async function perform(action: DeviceAction, request: Request): Promise<unknown> {
  const { adapter, address, msg, signal } = request;
  const pin = () => request.pin ?? readField('msg.pin', field(asText), msg.pin);
  const raise = () =>
    facts.raiseSecurity(
      adapter,
      address,
      { security: readField('msg.security', level, msg.security), pin: pin() },
      signal,
    );
  const off = msg.payload === false || msg.payload === 'false';
  const changes = {
    pair: () => pairWith(adapter, address, { pin: pin() }, signal),
    unpair: () => unpair(adapter, address, signal),
    trust: () => facts.trust(adapter, address, signal),
    untrust: () => adapter.devices.setTrusted(address, false, signal),
    authenticate: raise,
    encrypt: () => (off ? facts.dropEncryption(adapter, address, signal) : raise()),
    disconnect: () => adapter.devices.disconnect(address, signal),
  };
  switch (action) {
    case 'auto':
    case 'info': {
      const alwaysAsk = request.alwaysAsk || readField('msg.alwaysAsk', flag(), msg.alwaysAsk);
      return facts.deviceInfo(adapter, address, { alwaysAsk }, signal);
    }
    case 'services':
      return listServices(adapter, address, readField('msg.uuid', uuid(), msg.uuid), signal);
    case 'authorize': {
      const authorized = await facts.authorizeCaller(adapter, address, signal);
      return { ...(await facts.storedInfo(adapter, address, signal)), authorized };
    }
    default:
      await changes[action]();
      return facts.storedInfo(adapter, address, signal);
  }
}

export function construct(RED: NodeAPI, node: Node, config: Config): void {
  setUp(node, () => {
    const settings = readSettings(schema, config);
    const pin = pinOf(node);
    const lease = leaseAdapter(adapterChoice(RED, config.adapter));
    const closing = newLifetime();
    const { signal } = closing;
    let pending = 0;

    async function answer(msg: Message): Promise<Message> {
      if (pending > MAX_PENDING) {
        throw new BluetoothError('ENOBUFS', `${MAX_PENDING} messages are waiting already: send them more slowly`);
      }
      const { adapter } = lease;
      const action = settings.action === 'auto' ? readField('msg.action', schema.action, msg.action) : settings.action;
      if (action === 'list') return { payload: await facts.listDevices(adapter, signal) };
      if (action === 'adapter') return { payload: { ...(await adapter.ready(signal)), backend: adapter.backend } };
      const target = targetOf(adapter, settings.address?.address, msg);
      const request = { ...target, msg, alwaysAsk: settings.alwaysAsk, pin, signal };
      const payload = await perform(action, request);
      // Pairing tells the lasting address of a device that has private ones.
      return { address: (await target.adapter.devices.identify(target.address, signal)).address, payload };
    }

    onInput(node, async (msg, send) => {
      pending++;
      try {
        send(Object.assign(msg, await answer(msg)));
        node.status({});
      } catch (error) {
        if (!signal.aborted) showError(node, toBluetoothError(error));
        throw error;
      } finally {
        pending--;
      }
    });
    onClose(node, () => {
      closing.abort(new BluetoothError('ECANCELED', 'The node was stopped before the device had answered'));
      return lease.close();
    });
  });
}
