// The emulated air, where a difference from a radio would fail other tests now and then.
const assert = require('node:assert/strict');
const { addressOf } = require('./support/addresses');
const { inRange } = require('./support/air');
const { Devices } = require('./support/devices');
const { linksOf, resetStack } = require('./support/stack');
const { run } = require('./support/user');
const { until } = require('../support/until');

const [PEER, CHANNEL] = [1, 5];
const [LONGEST_PAGE, USUAL_PAGE] = [0xffff, 320];

describe("the lab's air", () => {
  let devices;

  before(async () => {
    devices = new Devices();
    await resetStack();
    await devices.listen(PEER, CHANNEL, { echo: true });
  });

  after(async () => {
    await run('hciconfig', 'hci0', 'pageto', USUAL_PAGE);
    await devices.stop();
  });

  it('fails a page to a peer out of range, and connects one whose peer comes into range meanwhile', async () => {
    await assert.rejects(devices.connect(0, PEER, CHANNEL), { code: 'EHOSTDOWN' });
    await run('hciconfig', 'hci0', 'pageto', LONGEST_PAGE);
    const paging = async () => (await linksOf(0)).includes(addressOf(PEER));
    const [connection] = await Promise.all([
      devices.connect(0, PEER, CHANNEL),
      until(paging, 'the page').then(() => inRange(PEER)),
    ]);
    await connection.send('ping');
    assert.equal(await connection.text(4), 'ping');
  });
});
