const assert = require('node:assert/strict');
const { Air, openSimulator } = require('../../dist/lib/backends/simulator');
const { uuidOf } = require('../../dist/lib/core/uuid');
const { LocalDevice } = require('../../dist/lib/gatt/local-device');
const { forbidLeakWarnings } = require('../support/leak-warnings');

const VALUE = { service: uuidOf(0xfff0), uuid: uuidOf(0xfff1), properties: ['notify'] };

describe('a local device', () => {
  forbidLeakWarnings();

  it('refuses to notify while 1000 values wait, and takes more once they have gone', async () => {
    const adapter = openSimulator('hci0', new Air());
    const serving = { localName: 'Gateway', security: 'none', access: 'anyone', allow: [] };
    let device;
    try {
      await new Promise((advertising, failed) => {
        device = new LocalDevice(adapter, serving, new Map([[VALUE, Buffer.of(0)]]), { advertising, failed });
      });
      const set = () => device.set(VALUE, Buffer.of(1));
      const waiting = Array.from({ length: 1000 }, set);
      await assert.rejects(set(), { code: 'ENOBUFS' });
      await Promise.all(waiting);
      await set();
    } finally {
      await device.close();
      await adapter.close();
    }
  });
});
