const { once } = require('node:events');
const net = require('node:net');

/** A loopback port that was free just now. */
async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

module.exports = { freePort };
