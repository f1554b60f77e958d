const assert = require('node:assert/strict');
const { Air, openSimulator } = require('../../dist/lib/backends/simulator');
const { ignore } = require('../../dist/lib/core/async');
const { UUID } = require('../../dist/lib/core/uuid');
const { serve } = require('../../dist/lib/pool/listening');
const { buildRecord } = require('../../dist/lib/sdp/record');
const { until } = require('../backends/contract/streams');
const { forbidLeakWarnings } = require('../support/leak-warnings');

const { signal } = new AbortController();

describe('a listener', () => {
  forbidLeakWarnings();

  it('checks many callers at once', async () => {
    const air = new Air();
    const [gateway, ...callers] = Array.from({ length: 13 }, (_, index) => openSimulator(`hci${index}`, air));
    const { address } = air.device('hci0');
    for (const { device } of callers) air.bond(address, device.address);
    const call = { transport: 'rfcomm', security: 'none', address, port: 1 };
    const record = (channel) => buildRecord({ classes: [UUID.serialPort], channel });
    const offer = { transport: 'rfcomm', security: 'none', access: 'paired', allow: [], service: '', record };
    const accepted = new Set();
    let listener;
    try {
      await new Promise((listening, failed) => {
        const events = { listening, failed, notice: ignore, refused: ignore };
        listener = serve(gateway, offer, events, (channel) => accepted.add(channel.address));
      });
      await Promise.all(callers.map((caller) => caller.connect(call, signal)));
      await until(() => accepted.size === callers.length);
      assert.deepEqual(accepted, new Set(callers.map(({ device }) => device.address)));
    } finally {
      await listener.close();
      await Promise.all([gateway, ...callers].map((adapter) => adapter.close()));
    }
  });
});
