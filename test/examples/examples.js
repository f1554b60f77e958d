// Reads the examples, and runs flows in a whole Node-RED while noting what their debug nodes get.
const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');

const folder = path.join(__dirname, '../../examples');
const DEMO = 'Two simulated devices';
const GATEWAY = 'MQTT gateway';

const names = fs.readdirSync(folder).map((file) => path.basename(file, '.json'));
const read = (name) => JSON.parse(fs.readFileSync(path.join(folder, `${name}.json`), 'utf8'));

/** The example with its broker, if it has one, on another port. */
const withBrokerPort = (name, port) =>
  read(name).map((node) => (node.type === 'mqtt-broker' ? { ...node, port } : node));

/** Deploys as the editor does. Resolves to a function that gives the messages which a debug node has had. */
async function deployAndWatch(red, flows) {
  await red.inside(({ RED, kept }) => {
    kept.shown = {};
    RED.hooks.add('onReceive', ({ msg, destination: { id, node } }) => {
      if (node.type === 'debug' && node.active) (kept.shown[id] ??= []).push(RED.util.cloneMessage(msg));
    });
  });
  const headers = { 'content-type': 'application/json' };
  const response = await fetch(`${red.url}/flows`, { method: 'POST', headers, body: JSON.stringify(flows) });
  assert.equal(response.status, 204);
  return (id) => red.inside(({ kept }, id) => kept.shown[id] ?? [], id);
}

module.exports = { DEMO, GATEWAY, names, read, withBrokerPort, deployAndWatch };
