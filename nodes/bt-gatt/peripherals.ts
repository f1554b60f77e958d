// A node's devices, and what it tells the flow about them.
import type { Node } from 'node-red';
import type { Adapter } from '../../lib/core/adapter';
import { BluetoothError, hasCode, toBluetoothError } from '../../lib/core/errors';
import { GattClient, isAway, type GattClientEvents } from '../../lib/gatt/client';
import { holdPayload } from '../../lib/gatt/formats';
import type { Value } from '../../lib/gatt/operations';
import type { Selector } from '../../lib/gatt/select';
import { OwnSessions } from '../../lib/links/own-sessions';
import type { Protection } from '../../lib/pairing/pairing';
import { newMessageId } from '../shared/runtime/message-id';
import type { LinkMonitor } from '../shared/runtime/link-monitor';
import { event, fromPeer, passOn, type Message } from '../shared/runtime/message';
import { show, showError, showLinkState } from '../shared/runtime/status';
import { actionOf, addressOf, responseOf, selectorIn, selectorOf, type Chosen } from './request';

const MAX_DEVICES = 256;

const origin = (address: string, session: string) => fromPeer({ address, session });

const valueMessage = (address: string, { session, ...value }: Value): Message => ({
  ...origin(address, session),
  ...value,
});

export class Peripherals {
  readonly sessions = new OwnSessions();
  private readonly clients = new Map<string, GattClient>();
  private closed = false;
  /** Whether the status shows a message's failure, which the next value takes away. */
  private failing = false;

  constructor(
    private readonly node: Node,
    private readonly monitor: LinkMonitor,
    private readonly adapter: Adapter,
    private readonly settings: Chosen & Protection,
    private readonly clone: (msg: Message) => Message,
  ) {}

  /** Gives what is to be set on the message, if it is to be passed on. */
  async perform(msg: Message): Promise<Message | undefined> {
    try {
      const result = await this.carryOut(msg);
      if (result && this.failing) {
        this.failing = false;
        showLinkState(this.node, (this.monitor.state = { phase: 'connected' }));
      }
      return result;
    } catch (thrown) {
      if (!hasCode(thrown, 'ECANCELED')) {
        this.failing = true;
        showLinkState(this.node, (this.monitor.state = { phase: 'failed', error: toBluetoothError(thrown) }));
      }
      throw thrown;
    }
  }

  private async carryOut(msg: Message): Promise<Message | undefined> {
    const { settings } = this;
    const action = actionOf(settings, msg);
    const address = addressOf(settings, msg);
    if (action === 'unsubscribe') {
      await this.unsubscribe(address, selectorIn(settings, msg));
      return undefined;
    }
    if (action === 'discover') {
      return this.clientFor(address).run(async (open) => ({
        ...origin(address, open.gatt.session),
        payload: await open.discover(),
      }));
    }
    const selector = selectorOf(settings, msg);
    if (action === 'subscribe') {
      await this.subscribeFor(msg, address, selector);
      return undefined;
    }
    const value = await this.exchange(action, address, selector, msg);
    this.dropDecoding(msg);
    return valueMessage(address, value);
  }

  private exchange(action: Chosen['action'], address: string, selector: Selector, msg: Message): Promise<Value> {
    const { settings } = this;
    const { descriptor } = settings;
    if (action !== 'write' && action !== 'request') {
      return this.clientFor(address).run((open) =>
        descriptor ? open.readDescriptor(selector, descriptor) : open.read(selector),
      );
    }
    const write = { payload: holdPayload(msg.payload, settings), withResponse: responseOf(settings, msg) };
    return this.clientFor(address).run((open) => {
      if (action === 'request') return open.request(selector, write, settings);
      return descriptor ? open.writeDescriptor(selector, descriptor, write.payload) : open.write(selector, write);
    });
  }

  /** What an earlier node decoded must not seem to belong to this one's value. */
  private dropDecoding(msg: Message): void {
    if (this.settings.format === 'buffer' || !Buffer.isBuffer(msg.raw)) return;
    delete msg.raw;
    delete msg.unit;
  }

  /** `answered` says that the first failure reaches the flow by another route. */
  subscribe(address: string, selector: Selector, msg: Message, answered = false): Promise<void> {
    const { node } = this;
    const template = this.clone({ ...msg, payload: undefined, action: undefined, _msgid: undefined });
    delete template.action;
    this.dropDecoding(template);
    const blank = Object.keys(msg).length === 0;
    let quiet = answered;
    return this.clientFor(address).subscribe(selector, {
      value: ({ session, service, characteristic }, reading) => {
        if (this.failing) this.showSubscribed();
        const result = origin(address, session);
        result.service = service;
        result.characteristic = characteristic;
        result._msgid = newMessageId();
        Object.assign(result, reading);
        node.send(blank ? result : passOn(this.sessions, this.clone(template), result));
      },
      unreadable: (error, place, raw) => {
        this.failing = true;
        showError(node, error);
        node.error(
          error,
          passOn(this.sessions, this.clone(template), valueMessage(address, { ...place, payload: raw, raw })),
        );
      },
      subscribed: ({ session, ...place }) => {
        quiet = false;
        this.showSubscribed();
        this.tell('subscribed', place, origin(address, session));
      },
      failed: (error, news) => {
        this.monitor.state = { phase: 'failed', error };
        if (isAway(error)) {
          show(node, { fill: 'yellow', shape: 'ring' }, 'status.waiting');
          if (news) this.tell('unreachable', { reason: error.message, code: error.code }, { address });
        } else {
          showError(node, error);
          if (news && !quiet) node.error(error, { address });
        }
        quiet = false;
      },
    });
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.clients.values()].map((client) => client.close()));
  }

  /** A device that is away is waited for, and so is an adapter. Any other failure ends a subscription that is new. */
  private async subscribeFor(msg: Message, address: string, selector: Selector): Promise<void> {
    const isNew = !this.clients.get(address)?.subscribesTo(selector);
    try {
      await this.subscribe(address, selector, msg, true);
    } catch (error) {
      if (isAway(error)) return;
      if (isNew && !hasCode(error, 'ENOADAPTER', 'ECANCELED')) await this.clients.get(address)?.unsubscribe(selector);
      throw error;
    }
  }

  private async unsubscribe(address: string, selector: Selector | undefined): Promise<void> {
    const ended = (await this.clients.get(address)?.unsubscribe(selector)) ?? [];
    for (const place of ended) this.tell('unsubscribed', place, { address });
    if (ended.length > 0 && ![...this.clients.values()].some((client) => client.subscribing)) {
      showLinkState(this.node, { phase: 'idle' });
      this.monitor.state = { phase: this.monitor.peers.size > 0 ? 'connected' : 'idle' };
    }
  }

  private showSubscribed(): void {
    this.failing = false;
    this.monitor.state = { phase: 'connected' };
    show(this.node, { fill: 'green', shape: 'dot' }, 'status.subscribed');
  }

  /** After a disconnect, the status speaks for all of the node's devices. */
  private showRemaining(): void {
    const { monitor, node } = this;
    const linked = new Set(monitor.peers.values());
    const subscribed = [...this.clients].filter(([, client]) => client.subscribing);
    if (linked.size === 0) monitor.state = { phase: subscribed.length > 0 ? 'connecting' : 'idle' };
    if (subscribed.length === 0) showLinkState(node, { phase: linked.size > 0 ? 'connected' : 'idle' });
    else if (subscribed.every(([address]) => linked.has(address))) this.showSubscribed();
    else show(node, { fill: 'yellow', shape: 'ring' }, 'status.waiting');
  }

  private tell(name: string, details: object, about: Message): void {
    if (!this.closed) this.node.send([null, event(name, { address: about.address, ...details }, about)]);
  }

  private clientFor(address: string): GattClient {
    if (this.closed) throw new BluetoothError('ECANCELED', 'The node has been stopped');
    const known = this.clients.get(address);
    if (known) return known;
    if (this.clients.size >= MAX_DEVICES) {
      throw new BluetoothError('ENOBUFS', `This node is busy with ${MAX_DEVICES} devices already: unsubscribe some`);
    }
    let first = true;
    const { monitor } = this;
    const events: GattClientEvents = {
      connecting: () => {
        // Between a subscription's attempts, the status keeps saying why it waits.
        if (first || !client.subscribing) showLinkState(this.node, (monitor.state = { phase: 'connecting' }));
        first = false;
      },
      connect: (session) => {
        this.sessions.add(session);
        monitor.peers.set(session, address);
        showLinkState(this.node, (monitor.state = { phase: 'connected' }));
        this.tell('connect', {}, origin(address, session));
      },
      disconnect: (session, cause) => {
        if (this.closed) return;
        monitor.peers.delete(session);
        this.showRemaining();
        const reason = cause?.message ?? 'Closed from this side';
        this.tell('disconnect', { reason, code: cause?.code }, origin(address, session));
      },
      idle: () => void this.clients.delete(address),
    };
    const client = new GattClient(this.adapter, address, this.settings, events, monitor.traffic);
    this.clients.set(address, client);
    return client;
  }
}
