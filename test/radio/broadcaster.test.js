const assert = require('node:assert/strict');
const { Air, openSimulator } = require('../../dist/lib/backends/simulator');
const { ignore } = require('../../dist/lib/core/async');
const { Broadcaster } = require('../../dist/lib/radio/broadcaster');
const { forbidLeakWarnings } = require('../support/leak-warnings');

describe('a broadcaster', () => {
  forbidLeakWarnings();

  it('refuses a value while 100 wait, and takes more once they have gone', async () => {
    const air = new Air();
    const adapter = openSimulator('hci0', air);
    const broadcaster = new Broadcaster(adapter, { advertising: ignore, failed: ignore });
    const send = (byte) => broadcaster.send({ connectable: false, manufacturerData: { ffff: Buffer.of(byte) } });
    const onAir = () => air.device('hci0').advertisements[0].manufacturerData.ffff[0];
    try {
      const waiting = Array.from({ length: 100 }, (_, byte) => send(byte));
      await assert.rejects(send(100), { code: 'ENOBUFS' });
      await Promise.all(waiting);
      assert.equal(onAir(), 99);
      await send(101);
      assert.equal(onAir(), 101);
    } finally {
      await broadcaster.close();
      await adapter.close();
    }
  });
});
