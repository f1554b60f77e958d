// An OBEX server for the client's tests. It notes whatever the protocol forbids, and a script can answer in its place.
const assert = require('node:assert/strict');
const net = require('node:net');
const { sequence, uint } = require('../../dist/lib/sdp/element');
const { buildRecord } = require('../../dist/lib/sdp/record');
const { bytesIn, HEADER, isBody, numberIn, textIn } = require('../../dist/lib/obex/header');
const { announcedSize, connectFields, decodeRequest, encodePacket } = require('../../dist/lib/obex/packet');
const { PROFILES } = require('../../dist/lib/obex/profiles');
const { Wire } = require('../../dist/lib/obex/wire');
const { DEVICE, never, open } = require('../support/serial-device');

const ID = { id: HEADER.connectionId, value: 7 };
const peers = new Set();

class Peer {
  /** Every request, whole objects, and breaches of the protocol. */
  requests = [];
  objects = [];
  faults = [];
  wires = [];
  /** What a GET gives, by path. */
  files = {};
  folders = new Set(['']);

  /** `script(request, link)` gives a response, null for silence, or undefined for the usual answer. */
  constructor({ maxPacket = 65_535, srm = true, script = () => undefined } = {}) {
    Object.assign(this, { maxPacket, srm, script });
    peers.add(this);
  }

  codes = () => this.requests.map(({ code }) => code);

  async onTcp() {
    this.server = net.createServer({ noDelay: true }, (socket) => this.#serve(socket));
    await new Promise((resolve) => this.server.listen(0, '127.0.0.1', resolve));
    this.address = `tcpobex://127.0.0.1:${this.server.address().port}`;
    return this;
  }

  /** With `l2cap: 'dead'`, the record names a PSM on which nothing listens. */
  async onAir({ l2cap = false, profile = 'opp', name = 'Files' } = {}) {
    const adapter = open((this.address = DEVICE));
    await adapter.configure({ discoverable: true, alias: 'Phone' }, never);
    const listen = (options) => adapter.listen({ security: 'none', ...options }, (end) => this.#serve(end), never);
    this.channel = (await listen({ transport: 'rfcomm' })).port;
    const psm = l2cap === true ? (await listen({ transport: 'l2cap', reliable: true, receiveMtu: 4000 })).port : 0x10f1;
    const attributes = new Map(l2cap ? [[0x0200, uint(2, psm)]] : [[0x0303, sequence([uint(1, 0xff)])]]);
    const record = buildRecord({ classes: [PROFILES[profile].uuid], name, channel: this.channel, attributes });
    await adapter.publish(record, never);
    return this;
  }

  async #serve(carrier) {
    const wire = new Wire(carrier, 'the client');
    const link = { wire, path: [], limit: 255, reply: (packet) => carrier.write(encodePacket(packet, link.limit)) };
    this.wires.push(wire);
    for (let bytes; (bytes = await wire.read(60_000, never).catch(() => undefined));) {
      try {
        const request = decodeRequest(bytes);
        this.requests.push(request);
        assert.ok(bytes.length <= (link.connected ? this.maxPacket : 255), 'a packet is too large');
        const scripted = await this.script(request, link);
        const response = scripted === undefined ? this.usual(request, link) : scripted;
        if (response && response.code !== 0x90) link.operation = undefined;
        if (response && carrier.writable) link.reply({ headers: [], ...response });
      } catch (error) {
        this.faults.push(error.message);
      }
    }
    wire.destroy();
  }

  usual(request, link) {
    const { code, headers } = request;
    if (code === 0x80) {
      const target = bytesIn(headers, HEADER.target);
      Object.assign(link, { connected: true, directed: Boolean(target), limit: announcedSize(request) });
      const own = target ? [ID, { id: HEADER.who, value: target }] : [];
      return { code: 0xa0, fields: connectFields(this.maxPacket), headers: own };
    }
    assert.ok(link.connected, 'a request came before CONNECT');
    const first = !link.operation || code === 0xff;
    assert.deepEqual(numberIn(headers, ID.id) && headers[0], first && link.directed ? ID : undefined);
    assert.ok(first || (code & 0x7f) === link.operation.opcode, 'an operation was left unfinished');
    if (code === 0x81 || code === 0xff) return { code: 0xa0 };
    if (code === 0x85) return this.#setPath(request, link);
    const asked = numberIn(headers, HEADER.srm) === 1;
    assert.ok(!asked || (first && link.wire.packetised), 'SRM was asked for out of place');
    link.operation ??= { opcode: code & 0x7f, headers: [], srm: asked && this.srm };
    link.operation.headers.push(...headers);
    const granted = first && link.operation.srm ? [{ id: HEADER.srm, value: 1 }] : [];
    const path = [...link.path, textIn(link.operation.headers, HEADER.name) ?? ''].join('/');
    if (code === 0x83) return this.#get(link, path, granted);
    if (code === 0x82) return this.#put(link.operation.headers, path);
    assert.ok(!headers.some(({ id }) => id === HEADER.endOfBody), 'End-of-Body came before the last packet');
    return first || !link.operation.srm ? { code: 0x90, headers: granted } : null;
  }

  #setPath({ fields, headers }, link) {
    const name = textIn(headers, HEADER.name);
    const path = name ? [...link.path, name] : [];
    if (fields[0] === 0) this.folders.add(path.join('/'));
    if (!this.folders.has(path.join('/'))) return { code: 0xc4 };
    link.path = path;
    return { code: 0xa0 };
  }

  #put(headers, path) {
    const pieces = headers.filter(isBody);
    const body = pieces.length > 0 ? Buffer.concat(pieces.map(({ value }) => value)) : undefined;
    if (body) assert.equal(headers.at(-1).id, HEADER.endOfBody);
    assert.equal(numberIn(headers, HEADER.length) ?? body?.length, body?.length);
    this.objects.push({ path, body, headers: headers.filter((header) => !isBody(header)) });
    return { code: 0xa0 };
  }

  #get(link, path, granted) {
    const { operation } = link;
    if (this.files[path] === undefined) return { code: 0xc4 };
    let lead = operation.rest ? [] : [...granted, { id: HEADER.length, value: Buffer.byteLength(this.files[path]) }];
    operation.rest ??= Buffer.from(this.files[path]);
    for (; ; lead = []) {
      const value = operation.rest.subarray(0, Math.min(this.maxPacket, link.limit) - 20);
      operation.rest = operation.rest.subarray(value.length);
      if (operation.rest.length === 0) return { code: 0xa0, headers: [...lead, { id: HEADER.endOfBody, value }] };
      const response = { code: 0x90, headers: [...lead, { id: HEADER.body, value }] };
      if (!operation.srm) return response;
      link.reply(response);
    }
  }
}

/** For `afterEach`. It fails if the client broke the protocol. */
function closePeers() {
  const all = [...peers];
  peers.clear();
  for (const { server, wires } of all) {
    server?.close();
    for (const wire of wires) wire.destroy();
  }
  assert.deepEqual(
    all.flatMap(({ faults }) => faults),
    [],
  );
}

module.exports = { Peer, closePeers };
