const assert = require('node:assert/strict');
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { isDeepStrictEqual } = require('node:util');
const { startGuarded, FLOWS, GATEWAY, DEVICE, MARKUP } = require('../../../support/guarded');
const { until } = require('../../../support/until');

describe("the sidebar's routes", function () {
  this.timeout(120_000);
  let red;

  const get = async (route) => (await red.call('GET', `bluetooth/${route}`)).json();
  const post = async (route, body) => (await red.call('POST', `bluetooth/${route}`, { body })).json();
  const adapters = async () => (await get('sidebar/adapters')).adapters;
  const names = async (query = '') => (await get(`transfers${query}`)).rows.map(({ name }) => name);

  async function linkShows(id, wanted) {
    let link;
    const matches = async () => {
      link = (await get('sidebar/live')).links.find((one) => one.id === id);
      return isDeepStrictEqual(link, { ...link, ...wanted });
    };
    await until(matches, () => `${JSON.stringify(wanted)} in ${JSON.stringify(link)}`, 40_000);
    return link;
  }

  before(async () => (red = await startGuarded()));
  after(() => red?.stop());

  describe('with nothing deployed', () => {
    it("give the default adapter's problem with its remedy", async () => {
      const [only, ...others] = await adapters();
      assert.deepEqual([only.id, only.problem.code, others], ['', 'ENOADAPTER', []]);
      assert.match(only.problem.message, /: \w/);
    });

    it('open the history only for a query, and let go of it at once', async () => {
      const folder = path.join(red.userDir, 'bluetooth');
      const { links, running } = await get('sidebar/live');
      assert.deepEqual([links, running, fs.existsSync(folder)], [[], [], false]);
      assert.deepEqual(await get('transfers'), { rows: [], more: false });
      assert.deepEqual(fs.readdirSync(folder), ['history.sqlite']);
    });
  });

  describe('for adapters and links', () => {
    before(() => red.deploy(FLOWS));

    it('count the bytes of serial links and listeners', async () => {
      await red.tell('write', { payload: 'hello\n' });
      await linkShows('serial', { kind: 'serial', phase: 'connected', addresses: [DEVICE], bytesIn: 0, bytesOut: 6 });
      await linkShows('port', { phase: 'peers', count: 1, addresses: [GATEWAY], bytesIn: 6, bytesOut: 0 });
    });

    it('count those of L2CAP and GATT', async () => {
      await red.tell('packets', { payload: 'abc' });
      await red.tell('sensor', {});
      await linkShows('packets', { kind: 'l2cap', bytesOut: 3 });
      await linkShows('psm', { bytesIn: 3 });
      await linkShows('sensor', { kind: 'gatt', phase: 'connected', bytesIn: 2, reconnections: 0 });
    });

    it('count a connection that replaces a lost one, and not one that was asked for', async () => {
      await red.tell('write', { action: 'disconnect' });
      await linkShows('serial', { phase: 'disconnected' });
      await red.tell('write', { action: 'connect' });
      await linkShows('serial', { phase: 'connected', reconnections: 0 });
      await red.tell('sensor', { action: 'subscribe' });
      await linkShows('sensor', { phase: 'connected' });
      await red.control(DEVICE, 'cut');
      await linkShows('serial', { phase: 'connected', reconnections: 1, bytesOut: 6 });
      await linkShows('sensor', { phase: 'connected', reconnections: 1 });
    });

    it('say what is wrong with an adapter and its listener, until it is mended', async () => {
      await red.control(GATEWAY, 'setPowered', false);
      const [gateway, device, ...others] = await adapters();
      assert.match(gateway.problem.message, /switched off: switch it on/);
      assert.deepEqual([device.info.address, device.info.name, others], [DEVICE, MARKUP, []]);
      assert.equal((await linkShows('inbox', { phase: 'failed', retrying: true })).problem.code, 'ENOADAPTER');
      await red.control(GATEWAY, 'setPowered', true);
      assert.equal((await adapters())[0].problem, undefined);
      await linkShows('inbox', { kind: 'obex', phase: 'listening' });
    });

    it('follow a deploy: the default adapter when it is used, bad settings, and no links that are gone', async () => {
      const bad = { id: 'bad', type: 'bt-adapter', backend: 'simulator', device: 'nonsense' };
      await red.deploy([FLOWS[0], bad, { id: 'info', type: 'bt-device-info', z: 'tab', wires: [] }]);
      const problems = (await adapters()).map(({ id, problem }) => `${id} ${problem.code}`);
      assert.deepEqual(problems, [' ENOADAPTER', 'bad EINVAL']);
      assert.deepEqual((await get('sidebar/live')).links, []);
    });

    it('leave out the default adapter for nodes that take their sightings from the input', async () => {
      const fed = (type) => ({ id: `fed-${type}`, type, z: 'tab', source: 'input', wires: [] });
      await red.deploy([...FLOWS.slice(0, 2), fed('bt-sensor'), fed('bt-presence')]);
      assert.deepEqual(
        (await adapters()).map(({ id }) => id),
        ['gateway'],
      );
    });

    it('tell a link that will try again from one that has given up', async () => {
      const away = { adapter: 'gateway', address: '02:00:00:00:00:77' };
      const sensor = { ...away, type: 'bt-gatt', z: 'tab', characteristic: '2a6e' };
      await red.deploy([
        ...FLOWS.slice(0, 2),
        { ...away, id: 'always', type: 'bt-spp-link' },
        { ...away, id: 'asked', type: 'bt-spp-link', autoConnect: false },
        { id: 'read', type: 'bt-spp-in', z: 'tab', link: 'always' },
        { id: 'write', type: 'bt-spp-out', z: 'tab', link: 'asked' },
        { ...sensor, id: 'once' },
        { ...sensor, id: 'watch' },
      ]);
      await red.tell('write', { action: 'connect' });
      await red.tell('once', {});
      await red.tell('watch', { action: 'subscribe' });
      await linkShows('always', { phase: 'failed', retrying: true, userPath: ['tab', 'read'] });
      await linkShows('asked', { phase: 'failed', retrying: false });
      await linkShows('once', { phase: 'failed', retrying: false });
      await linkShows('watch', { phase: 'failed', retrying: true });
      await red.tell('write', { payload: 'waits' });
      await linkShows('asked', { phase: 'failed', retrying: true });
    });

    it("give a subflow's link a row in each instance, with the IDs that the editor knows", async () => {
      const instance = (id, value) => ({
        id,
        type: 'subflow:scale',
        z: 'tab',
        x: 0,
        y: 0,
        wires: [],
        env: [{ name: 'ADDR', type: 'str', value }],
      });
      await red.deploy([
        ...FLOWS.slice(0, 2),
        { id: 'scale', type: 'subflow', name: 'Scale', in: [], out: [] },
        { id: 'link', type: 'bt-spp-link', z: 'scale', adapter: 'gateway', address: '${ADDR}' },
        { id: 'read', type: 'bt-spp-in', z: 'scale', x: 0, y: 0, wires: [], link: 'link' },
        instance('left', '02:00:00:00:00:77'),
        instance('right', '02:00:00:00:00:78'),
      ]);
      const { links } = await get('sidebar/live');
      assert.deepEqual(links.map(({ path, userPath, addresses }) => `${path} ${userPath} ${addresses}`).sort(), [
        'tab,left,link tab,left,read 02:00:00:00:00:77',
        'tab,right,link tab,right,read 02:00:00:00:00:78',
      ]);
    });

    it('give one row to each node or link that a disabled adapter keeps from starting', async () => {
      await red.deploy(FLOWS.map((node) => (node.type === 'bt-adapter' ? { ...node, d: true } : node)));
      const { links } = await get('sidebar/live');
      const ids = ['inbox', 'packets', 'port', 'psm', 'send', 'sensor', 'serial'];
      assert.deepEqual(links.map(({ id }) => id).sort(), ids);
      for (const { phase, started, retrying, problem } of links) {
        assert.deepEqual([phase, started, retrying], ['failed', false, false]);
        assert.match(problem.message, /disabled/);
      }
    });
  });

  describe('for transfers', () => {
    before(async () => {
      await red.deploy(FLOWS);
      await linkShows('inbox', { phase: 'listening' });
    });
    beforeEach(() => post('transfers/clear'));

    const incoming = (rows) => rows.find(({ direction }) => direction === 'in');

    it('list a running one apart from the history, and cancel it', async () => {
      await red.startFile('slow.bin', 1_000_000);
      await red.feed(300_000);
      const started = async () => (await get('sidebar/live')).running.find((row) => incoming([row])?.currentBytes);
      const { id, totalBytes } = await until(started);
      const { revision } = await get('sidebar/live');
      assert.deepEqual([totalBytes, await names()], [1_000_000, []]);
      assert.deepEqual(await post(`transfers/${id}/cancel`), { cancelled: true });
      await red.feed(700_000);
      await until(async () => (await get('sidebar/live')).runningCount === 0);
      const row = incoming((await get('transfers')).rows);
      assert.deepEqual([row.status, row.downloadable], [490, false]);
      assert.notEqual((await get('sidebar/live')).revision, revision);
      assert.deepEqual(await post(`transfers/${id}/cancel`), { cancelled: false });
    });

    it('serve a received file as an attachment, and keep its path to themselves', async () => {
      const before = await linkShows('inbox', {});
      await red.tell('send', { name: 'page é.html', payload: MARKUP });
      const row = await until(async () => incoming((await get('transfers')).rows));
      assert.deepEqual([row.downloadable, row.path], [true, undefined]);
      const response = await red.call('GET', `bluetooth/transfers/${row.id}/file`, { user: 'reader' });
      assert.equal(await response.text(), MARKUP);
      assert.equal(response.headers.get('content-disposition'), 'attachment; filename="page é.html"');
      assert.equal(response.headers.get('content-type'), 'application/octet-stream');
      assert.equal(response.headers.get('x-content-type-options'), 'nosniff');
      await linkShows('inbox', { bytesIn: before.bytesIn + MARKUP.length });
      await until(async () => (await get('sidebar/live')).runningCount === 0);
    });

    it('page newest first, filter, hide and clear', async () => {
      const rows = Array.from({ length: 25 }, (_, n) => ({ name: String(n), direction: n < 2 ? 'out' : 'in' }));
      const ids = await red.record(rows);
      const first = await get('transfers');
      assert.deepEqual([first.rows.map(({ id }) => id), first.more], [ids.slice(5).reverse(), true]);
      assert.deepEqual(await names(`?before=${ids[5]}`), ['4', '3', '2', '1', '0']);
      assert.deepEqual(await names('?direction=out'), ['1', '0']);
      const { revision } = await get('sidebar/live');
      assert.deepEqual(await post(`transfers/${ids[1]}/hide`), { count: 1 });
      assert.notEqual((await get('sidebar/live')).revision, revision);
      assert.deepEqual(await post('transfers/clear', { direction: 'in' }), { count: 23 });
      assert.deepEqual(await names(), ['0']);
    });

    it('refuse bad input, and remove nothing', async () => {
      await red.record([{ name: 'kept' }]);
      const answers = [
        await get('transfers?before=soon'),
        await get('transfers?direction[]=in'),
        await get('transfers/..%2Fflows.json/file'),
        await get(`transfers/${'0'.repeat(24)}/file`),
        await post('transfers/all/hide'),
        await post('transfers/clear', { direction: 'sideways' }),
      ];
      assert.deepEqual(
        answers.map(({ code }) => code),
        Array(6).fill('EINVAL'),
      );
      assert.deepEqual(await names(), ['kept']);
    });

    describe('download', () => {
      let folder;
      let file;
      let other;

      beforeEach(() => {
        folder = fs.mkdtempSync(path.join(red.userDir, 'files-'));
        [file, other] = ['inbox', 'private'].map((name) => path.join(folder, name, 'a.txt'));
        for (const one of [file, other]) fs.mkdirSync(path.dirname(one));
        fs.writeFileSync(other, 'other');
      });

      const swaps = {
        'a link': ['EACCES', () => fs.symlinkSync(other, file)],
        'a hard link': ['EACCES', () => fs.linkSync(other, file)],
        'a folder': ['EACCES', () => fs.mkdirSync(file)],
        'a pipe': ['EACCES', () => execFileSync('mkfifo', [file])],
        nothing: ['EINVAL', () => undefined],
        'a link in place of its folder': [
          'EACCES',
          async () => {
            // The file system's clock lags by a tick.
            await sleep(30);
            fs.rmdirSync(path.dirname(file));
            fs.symlinkSync(path.dirname(other), path.dirname(file));
          },
        ],
      };
      for (const [what, [code, swap]] of Object.entries(swaps)) {
        it(`refuses when the file has given way to ${what}`, async () => {
          const [id] = await red.record([{ path: file }]);
          await swap();
          assert.equal((await get(`transfers/${id}/file`)).code, code);
        });
      }

      it('refuses a row that failed or has no file', async () => {
        for (const id of await red.record([{ path: other, error: 'lost' }, { name: other }])) {
          assert.match((await get(`transfers/${id}/file`)).message, /has no file/);
        }
      });

      it('serves empty and large files, also in a folder that was a link all along', async () => {
        fs.symlinkSync(path.dirname(file), path.join(folder, 'linked'));
        const [id] = await red.record([{ path: path.join(folder, 'linked', 'a.txt') }]);
        for (const content of [Buffer.alloc(0), Buffer.alloc(3_000_001, 'abcdefg')]) {
          fs.writeFileSync(file, content);
          const response = await red.call('GET', `bluetooth/transfers/${id}/file`);
          assert.ok(content.equals(Buffer.from(await response.arrayBuffer())));
        }
      });
    });
  });
});
