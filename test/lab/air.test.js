// The emulated air, where a difference from a radio would fail other tests now and then.
const assert = require('node:assert/strict');
const { setTimeout: sleep } = require('node:timers/promises');
const { ADAPTERS, addressOf } = require('./support/addresses');
const { inRange } = require('./support/air');
const { Devices } = require('./support/devices');
const { linksOf, manage, resetStack } = require('./support/stack');
const { run } = require('./support/user');
const { until } = require('../support/until');

const [PEER, CHANNEL] = [1, 5];
const [LONGEST_PAGE, USUAL_PAGE] = [0xffff, 320];
const ROUNDS = 5;
/** Time for several adverts. */
const ADVERTS_MS = 1000;

/** What an active Low Energy scan of two seconds prints. */
const scan = () => run('sh', '-c', 'timeout -s INT 2 stdbuf -oL hcitool -i hci0 lescan --duplicates || true');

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

  it('has no caller refused on a link whose encryption has only just begun', async () => {
    await inRange(PEER);
    const callers = ADAPTERS.filter((index) => index !== PEER);
    for (let round = 0; round < ROUNDS; round++) {
      await devices.isolate(PEER);
      const connections = await Promise.all(callers.map((index) => devices.connect(index, PEER, CHANNEL)));
      assert.equal((await linksOf(PEER)).match(/ENCRYPT/g).length, callers.length);
      await Promise.all(connections.map((connection) => connection.close()));
    }
  });

  describe('a Low Energy call to a peer that is not advertising', () => {
    const order = (...bytes) => run('hcitool', '-i', 'hci0', 'cmd', 8, ...bytes);
    const peer = addressOf(PEER).split(':').reverse().join(' ');
    const call = () => order(...`0x0d 60 0 60 0 0 0 ${peer} 0 18 0 28 0 0 0 2a 0 0 0 0 0`.split(' '));
    const advertise = () => manage(PEER, 'add-adv', '-c', '-g', 1);
    const linked = async () => /LE /.test(await linksOf(PEER));

    beforeEach(() => devices.isolate(PEER));

    afterEach(async () => {
      await manage(PEER, 'clr-adv');
      await devices.isolate(PEER);
    });

    it('waits for its next advert', async () => {
      await call();
      await sleep(ADVERTS_MS);
      assert.equal(await linked(), false);
      await advertise();
      await until(linked, 'the link');
    });

    it('can be cancelled', async () => {
      await call();
      assert.match(await order('0x0e'), /01 0E 20 00/);
      await advertise();
      await sleep(ADVERTS_MS);
      assert.equal(await linked(), false);
    });
  });

  it("forgets an adapter's scan response when it is reset", async () => {
    async function heardWith(...options) {
      await manage(PEER, 'add-adv', '-c', '-g', ...options, 1);
      const heard = await scan();
      await manage(PEER, 'clr-adv');
      assert.ok(heard.includes(addressOf(PEER)), heard);
      return heard;
    }
    assert.match(await heardWith('-s', `0709${Buffer.from('Former').toString('hex')}`), /Former/);
    await resetStack();
    assert.doesNotMatch(await heardWith(), /Former/);
  });
});
