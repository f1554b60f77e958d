// LE centrals that call the adapter under test, played by peers/central.py.
const fs = require('node:fs');
const { LOCAL, addressOf } = require('./addresses');
const { cut } = require('./air');
const { Peer } = require('./peer');
const { linksOf, manage } = require('./stack');
const { run } = require('./user');
const { until } = require('../../support/until');

const nordic = (number) => `6e40000${number}-b5a3-f393-e0a9-e50e24dcca9e`;
const UART = { service: nordic(1), write: nordic(2), notify: nordic(3) };

const INSUFFICIENT = { authentication: 0x05, encryption: 0x0f };
const CALLS = 3;
const bluetoothdLog = () => fs.readFileSync('/run/out/bluetoothd.log', 'utf8');
/** How often bluetoothd has dropped an ATT channel, because the link was encrypted just as it asked for that. */
const droppedChannels = () => bluetoothdLog().split('setsockopt(BT_SECURITY): Invalid argument').length - 1;

/** Characteristics are named by their full UUIDs. */
class Central {
  #peer;
  #paths = {};
  #values = [];

  constructor(peer, index) {
    this.#peer = peer;
    this.index = index;
    this.address = addressOf(index);
    peer.on('event', (message) => message.adapter === index && this.#values.push(message));
  }

  /** Makes a link, and asks for nothing. With `encrypt`, a stranger makes a key that lasts as long as the link. */
  link({ encrypt = false } = {}) {
    this.#values = [];
    return this.#peer.call('link', { local: this.address, remote: LOCAL, encrypt });
  }

  /** Whether its pairings make a bond. With Secure Connections, Linux would store a Classic key in any case. */
  async setBonding(on) {
    for (const setting of ['bondable', 'sc']) await manage(this.index, setting, on ? 'on' : 'off');
  }

  /** Whether it has found a characteristic by now. */
  async hasFound(uuid) {
    this.#paths = (await this.#peer.call('characteristics', { adapter: this.index, remote: LOCAL })) ?? {};
    return uuid in this.#paths;
  }

  /** Calls again only if bluetoothd says that it has dropped the channel, before any server could hear of the call. */
  async connect(uuid, options) {
    for (let calls = 0; calls < CALLS; calls++) {
      const before = droppedChannels();
      await this.link(options);
      const settled = async () => (await this.hasFound(uuid)) || droppedChannels() > before;
      await until(settled, `hci${this.index} to find ${uuid}`).catch(async (error) => {
        const state = `${await linksOf(this.index)}Found: ${Object.keys(this.#paths)}\n${bluetoothdLog().slice(-1000)}`;
        throw new Error(`${error.message}\n${state}`);
      });
      if (uuid in this.#paths) return;
      await this.leave();
    }
    throw new Error(`bluetoothd dropped the ATT channel of hci${this.index} ${CALLS} times`);
  }

  /** Where it last found a characteristic. */
  handleOf(uuid) {
    return parseInt(this.#paths[uuid].slice(-4), 16);
  }

  /** Drops all that it knows of the adapter under test, also its cache of services. */
  async forget() {
    await this.leave();
    await this.#peer.call('unpair', { adapter: this.index, remote: LOCAL });
    await run('rm', '-f', `/var/lib/bluetooth/${this.address}/cache/${LOCAL}`);
  }

  async linked() {
    return (await linksOf(this.index)).includes(LOCAL);
  }

  dropped() {
    return until(async () => !(await this.linked()), `hci${this.index} to be disconnected`);
  }

  /** Goes out of range. Its client subscribes again by itself when it returns, unless it has unsubscribed. */
  async leave() {
    await cut(this.index);
    await this.dropped();
  }

  async read(uuid) {
    return Buffer.from(await this.#peer.call('read', { path: this.#paths[uuid] }), 'hex');
  }

  /** `kind` is `request` or `command`. The value goes in writes of `size` bytes. */
  write(uuid, value, kind = 'request', size = 512) {
    return this.#peer.call('write', { path: this.#paths[uuid], value: Buffer.from(value).toString('hex'), kind, size });
  }

  subscribe(uuid) {
    return this.#peer.call('subscribe', { adapter: this.index, uuid, path: this.#paths[uuid] });
  }

  unsubscribe(uuid) {
    return this.#peer.call('unsubscribe', { path: this.#paths[uuid] });
  }

  /** What it was notified of on this link. */
  values(uuid) {
    return this.#values.filter((one) => one.uuid === uuid).map(({ value }) => Buffer.from(value, 'hex'));
  }

  /** All those bytes, once there are this many. */
  async bytes(uuid, length) {
    const count = () => this.#values.reduce((sum, one) => sum + (one.uuid === uuid ? one.value.length / 2 : 0), 0);
    await until(
      () => count() >= length,
      () => `${length} bytes at hci${this.index}, which has ${count()}`,
    );
    return Buffer.concat(this.values(uuid));
  }

  /** From now on, `overheard` tells whether a text was in any packet on its links. */
  record() {
    return this.#peer.call('record', { adapter: this.index });
  }

  overheard(text) {
    return this.#peer.call('has_received', { adapter: this.index, text });
  }

  /** Whether it was told that its link has too little `authentication` or `encryption`. */
  wasRefusedFor(lack) {
    return this.#peer.call('was_refused', { adapter: this.index, code: INSUFFICIENT[lack] });
  }
}

class Centrals {
  #peer = new Peer('central');
  #centrals = [];

  on(index) {
    return (this.#centrals[index] ??= new Central(this.#peer, index));
  }

  /** The service UUIDs of the adapter under test, and the number of its adverts. */
  offered() {
    return this.#peer.call('offered', { adapter: 0 });
  }

  /** Makes the adapter under test forget a device. */
  unpair({ address }) {
    return this.#peer.call('unpair', { adapter: 0, remote: address });
  }

  stop() {
    return this.#peer.stop();
  }
}

module.exports = { Centrals, UART };
