// A simulated serial device and the flow that talks to it, for tests of the nodes.
const { openSimulator, sharedAir } = require('../../dist/lib/backends/simulator');
const { parseUuid } = require('../../dist/lib/core/uuid');
const { buildRecord } = require('../../dist/lib/sdp/record');
const { stopFlow } = require('./flow');
const { until } = require('./until');

const GATEWAY = '02:00:00:00:00:01';
const DEVICE = '02:00:00:00:00:02';
const OTHER = '02:00:00:00:00:03';
const never = new AbortController().signal;
const adapters = new Set();

function open(address) {
  const adapter = openSimulator(address);
  adapters.add(adapter);
  return adapter;
}

/** One end of a connection, which keeps all that it hears. */
function track(channel, { read = true } = {}) {
  const end = { channel, chunks: [], bytes: () => Buffer.concat(end.chunks), text: () => end.bytes().toString() };
  end.read = () => channel.on('data', (chunk) => end.chunks.push(chunk));
  end.write = (data) => channel.write(Buffer.from(data));
  end.hears = (text) =>
    until(
      () => end.text() === text,
      () => `${JSON.stringify(text)}; heard ${JSON.stringify(end.text())}`,
    );
  end.closed = () => until(() => channel.closed, 'the connection to close');
  if (read) end.read();
  return end;
}

/** Switches a serial port on. `onCall` gets each connection's end. */
async function serialDevice({ address = DEVICE, channel, name = 'Serial', uuid = '1101', onCall, read } = {}) {
  const adapter = open(address);
  const calls = [];
  const accept = (accepted) => {
    calls.push(track(accepted, { read }));
    onCall?.(calls.at(-1));
  };
  await adapter.configure({ discoverable: true }, never);
  const { port } = await adapter.listen({ transport: 'rfcomm', security: 'none', port: channel }, accept, never);
  if (name) await adapter.publish(buildRecord({ classes: [parseUuid(uuid)], name, channel: port }), never);
  return { calls, call: (index = 0) => until(() => calls[index], `call ${index}`), off: () => adapter.close() };
}

/** Calls the gateway's listener. */
async function callGateway(address, port = sharedAir.device(GATEWAY).listeners[0].port) {
  return track(await open(address).connect({ transport: 'rfcomm', address: GATEWAY, port, security: 'none' }, never));
}

const adapterNode = (settings) => ({ id: 'adapter', type: 'bt-adapter', backend: 'simulator', ...settings });

/** A link with one node of each kind on it, and a Catch node. */
const serialFlow = (link = {}, request = {}) => [
  adapterNode(),
  { id: 'link', type: 'bt-spp-link', adapter: 'adapter', address: DEVICE, ...link },
  { id: 'in', type: 'bt-spp-in', link: 'link', wires: [['frames'], ['events']] },
  { id: 'out', type: 'bt-spp-out', link: 'link' },
  ...(request ? [{ id: 'ask', type: 'bt-spp-request', link: 'link', wires: [['replies']], ...request }] : []),
  { id: 'catch', type: 'catch', wires: [['errors']] },
];

/** For `afterEach`. */
async function cleanUp() {
  await stopFlow();
  await Promise.all([...adapters].map((adapter) => adapter.close()));
  adapters.clear();
  sharedAir.reset();
}

module.exports = {
  ...{ GATEWAY, DEVICE, OTHER, never, air: sharedAir },
  ...{ open, track, serialDevice, callGateway, adapterNode, serialFlow, cleanUp },
};
