// Classic devices on any of the lab's adapters, played by peers/classic.py.
const { addressOf } = require('./addresses');
const { cut } = require('./air');
const { Peer } = require('./peer');
const { forgetAgent, linksOf, manage } = require('./stack');
const { until } = require('../../support/until');

class Connection {
  ended = false;
  #chunks = [];

  constructor(peer, handle) {
    this.send = (data) => peer.call('send', { handle, data: Buffer.from(data).toString('base64') });
    this.sendAll = (packets) =>
      peer.call('send_all', { handle, packets: packets.map((one) => one.toString('base64')) });
    this.close = () => peer.call('close', { handle });
  }

  get received() {
    return Buffer.concat(this.#chunks);
  }

  /** The packets received on an L2CAP channel, once there are this many. */
  async packets(count) {
    await until(() => this.#chunks.length >= count, `${count} packets at the peer`);
    return [...this.#chunks];
  }

  /** All the text received, once it is at least this long. */
  async text(length) {
    await until(() => this.received.length >= length, `${length} bytes at the peer`);
    return this.received.toString();
  }

  end() {
    return until(() => this.ended, "the end of the peer's connection");
  }

  note({ event, data }) {
    if (event === 'data') this.#chunks.push(Buffer.from(data, 'base64'));
    if (event === 'end') this.ended = true;
  }
}

class Devices {
  #peer = new Peer('classic');
  #connections = new Map();
  #accepted = new Map();
  #nextHandle = 0;

  constructor() {
    this.#peer.on('event', (message) => {
      if (message.event === 'accept') this.#accepted.get(message.listener).push(this.#connection(message.handle));
      else this.#connection(message.handle).note(message);
    });
  }

  /** Listens on an RFCOMM channel. With `echo`, bytes are sent back and not reported. */
  listen(index, channel, { echo = false } = {}) {
    return this.#listen('listen', index, { channel, echo });
  }

  /** Listens on a PSM. `kind` is `basic`, `reliable` or `le`, which also needs `advertise`. */
  listenL2cap(index, kind, psm, mtu = 672) {
    return this.#listen('listen_l2cap', index, { kind, psm, mtu });
  }

  async connectL2cap(from, to, kind, psm, mtu = 672, encrypt = false) {
    const handle = this.#nextHandle++;
    const ends = { local: addressOf(from), remote: addressOf(to) };
    await this.#peer.call('connect_l2cap', { handle, kind, ...ends, psm, mtu, encrypt });
    return this.#connection(handle);
  }

  /** Makes an adapter answer LE calls, or stop. */
  advertise(index, on = true) {
    return on ? manage(index, 'add-adv', '-c', 1) : manage(index, 'rm-adv', 1);
  }

  /** Ends an adapter's links. */
  async isolate(index) {
    await until(async () => {
      await cut(index);
      return !/handle/.test(await linksOf(index));
    }, `hci${index} to have no link`);
  }

  /** Gives two adapters an LE key. `to` must advertise. With `NoInputNoOutput` the key is not a verified one. */
  async bondLe(from, to, capability = 'DisplayYesNo') {
    await this.#peer.call('bond_le', { local: addressOf(from), remote: addressOf(to), capability });
  }

  trustCaller(on, of) {
    return this.#peer.call('trust_caller', { adapter: on, remote: addressOf(of) });
  }

  async #listen(command, index, options) {
    const handle = this.#nextHandle++;
    const connections = [];
    this.#accepted.set(handle, connections);
    await this.#peer.call(command, { handle, local: addressOf(index), ...options });
    return {
      connections,
      connection: (nth = 0) => until(() => connections[nth], `connection ${nth} to hci${index}`),
      close: () => this.#peer.call('close', { handle }),
    };
  }

  /** Dials an RFCOMM channel of adapter `to`. */
  async connect(from, to, channel) {
    const handle = this.#nextHandle++;
    await this.#peer.call('connect', { handle, local: addressOf(from), remote: addressOf(to), channel });
    return this.#connection(handle);
  }

  /** Keeps the radio link between two adapters up, whatever becomes of the other connections on it. */
  async hold(from, to) {
    const handle = this.#nextHandle++;
    await this.#peer.call('hold', { handle, local: addressOf(from), remote: addressOf(to) });
    return this.#connection(handle);
  }

  /** Publishes a record. It appears on every adapter, since one bluetoothd serves them all. */
  async publish({ uuid, name, channel, obexPsm }) {
    const handle = this.#nextHandle++;
    await this.#peer.call('publish', { handle, service: uuid, name, channel, obex_psm: obexPsm });
    return { close: () => this.#peer.call('close', { handle }) };
  }

  /** Pairs two adapters with consent on both sides, so that each stores the key. `to` must be in range. */
  async bond(from, to) {
    const link = await this.hold(from, to);
    await until(() => this.device(from, to), 'bluetoothd to see the link');
    await this.#peer.call('pair', { adapter: from, remote: addressOf(to) });
    await until(async () => (await this.device(to, from))?.Bonded, 'the bond');
    await link.close();
    await forgetAgent();
  }

  /** The flags that BlueZ shows on adapter `on` for adapter `of`, such as `Paired`; null if it knows no such device. */
  device(on, of) {
    return this.#peer.call('device', { adapter: on, remote: addressOf(of) });
  }

  /** The user of each D-Bus connection that a process holds. */
  busUsers(pid) {
    return this.#peer.call('bus_users', { pid });
  }

  /** Closes every listener, connection and record. */
  reset() {
    return this.#peer.call('reset');
  }

  stop() {
    return this.#peer.stop();
  }

  #connection(handle) {
    if (!this.#connections.has(handle)) this.#connections.set(handle, new Connection(this.#peer, handle));
    return this.#connections.get(handle);
  }
}

module.exports = { Devices };
