// Simulated devices for the pickers to find, in a Node-RED that has nothing deployed.
const ADDRESS = {
  gateway: '02:00:00:00:00:01',
  module: '02:00:00:00:00:02',
  phone: '02:00:00:00:00:03',
  sensor: '02:00:00:00:00:04',
  uart: '02:00:00:00:00:05',
  absent: '02:00:00:00:00:09',
};
const HTML_NAME = '<img src=x onerror="window.nameRan=1"><b>__port__ $t(picker.close)</b> &amp; a name that goes on';
const PIN = '0042';

/** Runs in Node-RED. The module sends a line every 100 ms, and the phone notes what it is asked. */
async function switchOn({ require, kept }, address, name, pin) {
  const { openSimulator, sharedAir } = require('./dist/lib/backends/simulator');
  const { buildRecord } = require('./dist/lib/sdp/record');
  const { parseUuid } = require('./dist/lib/core/uuid');
  const never = new AbortController().signal;
  async function device(id, settings, looks) {
    const adapter = openSimulator(address[id]);
    await adapter.configure(settings, never);
    Object.assign(sharedAir.device(address[id]), looks);
    return adapter;
  }
  async function serve(adapter, transport, port, record, accept = (channel) => channel.resume()) {
    await adapter.listen({ transport, port, security: 'none' }, accept, never);
    const place = transport === 'rfcomm' ? { channel: port } : { psm: port };
    await adapter.publish(buildRecord({ ...record, ...place, classes: [parseUuid(record.uuid)] }), never);
  }
  Object.assign(kept, { air: sharedAir, calls: [], asked: [] });

  const module = await device('module', { alias: name, discoverable: true }, { class: 0x1f00, rssi: -48 });
  module.pairing.imitate({ method: 'auto', pin });
  await serve(module, 'rfcomm', 3, { uuid: '1101', name: 'Scale' }, (channel) => {
    const timer = setInterval(() => channel.writable && channel.write('21.5 kg\n'), 100);
    kept.calls.push(channel.on('close', () => clearInterval(timer)).resume());
  });
  await serve(module, 'rfcomm', 7, { uuid: '1101', name }, (channel) => channel.destroy());
  await serve(module, 'rfcomm', 12, { uuid: '1106', name: 'Files', protocols: [parseUuid('0008')] });
  await serve(module, 'l2cap', 0x1003, { uuid: 'abcd', name: 'Packets' });

  const phone = await device('phone', { alias: 'Phone', discoverable: true }, { class: 0x5a020c, rssi: -80 });
  await phone.pairing.takeOver(async (request) => kept.asked.push(request) > 0, never);
  await device('sensor', { alias: 'Thermometer', peripheral: 'sensor' });
  await device('uart', { alias: 'Uart', peripheral: 'uart' }, { rssi: -91 });
}

const addNearby = (red) => red.inside(switchOn, ADDRESS, HTML_NAME, PIN);

module.exports = { ADDRESS, HTML_NAME, PIN, addNearby };
