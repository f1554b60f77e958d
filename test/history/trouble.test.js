const assert = require('node:assert/strict');
const fs = require('node:fs');
const { Database } = require('node-sqlite3-wasm');
const { Lock } = require('../../dist/lib/history/lock');
const { until } = require('../support/until');
const { useDirectory, begin, finished, names } = require('./support');

describe('the history in trouble', function () {
  this.timeout(30_000);
  const place = useDirectory();
  const closeFully = async (history) => {
    await history.close();
    await until(() => !fs.existsSync(`${place.file}.owner`));
  };

  it('shows what kill -9 interrupted as failed', async () => {
    const child = await place.elsewhere(async (history) => {
      const begin = (name) => history.begin({ direction: 'in', address: 'host', name });
      begin('done').succeed();
      begin('running').progress(5);
      begin('pending');
      await history.list();
    });
    await child.kill();
    assert.ok(fs.existsSync(`${place.file}.lock`));
    const rows = await place.open().list();
    assert.deepEqual(
      rows.map((row) => `${row.name} ${row.status} ${row.currentBytes}`),
      ['pending 491 0', 'running 491 5', 'done 200 0'],
    );
    assert.match(rows[0].error, /stopped before/);
    assert.deepEqual(place.reports, []);
  });

  it('keeps a success that was saved, though kill -9 follows at once', async () => {
    const child = await place.elsewhere(async (history) => {
      const [done] = ['done', 'running'].map((name) => history.begin({ direction: 'in', address: 'host', name }));
      await history.list();
      // Without timers, nothing is written that was not asked for.
      globalThis.setTimeout = () => ({ ref() {}, unref: () => ({ ref() {} }) });
      done.succeed();
      await done.saved();
    });
    await child.kill();
    assert.deepEqual(
      (await place.open().list()).map((row) => `${row.name} ${row.status}`),
      ['running 491', 'done 200'],
    );
  });

  it('lets a transfer go on when its row cannot be saved', async () => {
    await place.elsewhere((history) => history.list());
    const transfer = begin(place.open(), 'waiting');
    transfer.succeed();
    await transfer.saved();
    await until(() => place.reports.length > 0);
    assert.equal(
      await Promise.race([transfer.saved(), new Promise((late) => setImmediate(late, 'held up'))]),
      undefined,
    );
  });

  it("leaves a live owner's lock, says so once, and writes by itself when the owner has gone", async () => {
    const child = await place.elsewhere((history) => history.list());
    const history = place.open();
    const row = finished(history, 'waiting');
    await assert.rejects(history.list(), { code: 'EADDRINUSE', message: /in use by process \d+/ });
    await assert.rejects(history.list(), { code: 'EADDRINUSE' });
    assert.deepEqual(await history.get(row.id), row);
    assert.deepEqual(
      place.reports.map((error) => error.code),
      ['EADDRINUSE'],
    );
    await child.kill();
    await until(() => fs.readFileSync(`${place.file}-wal`).includes('waiting'), 'the retry', 25_000);
    assert.deepEqual(await history.list(), [row]);
  });

  it('bounds the rows that wait, and counts those that it drops', async () => {
    const child = await place.elsewhere((history) => history.list());
    const history = place.open();
    for (let index = 0; index < 10_005; index++) finished(history, String(index));
    await child.kill();
    const rows = await history.list({ limit: 10_000 });
    assert.deepEqual([rows.length, rows[0].name, rows.at(-1).name], [10_000, '10004', '5']);
    assert.match(place.reports[0].message, /oldest are dropped/);
    assert.match(place.reports.at(-1).message, /dropped 5 rows/);
  });

  it('reports a disk that takes no more, and keeps what was written before', async () => {
    const fill = async (history, reports) => {
      const add = (name) => history.begin({ direction: 'in', address: 'host', name }).succeed();
      add('early');
      await history.list();
      for (let index = 0; index < 1000; index++) add('x'.repeat(2000));
      return [await history.list().catch((error) => error.code), reports];
    };
    const child = await place.elsewhere(fill, 'ulimit -f 1000;');
    assert.deepEqual(child.result, ['ENOBUFS', ['ENOBUFS']]);
    await child.kill();
    assert.deepEqual(names(await place.open().list()), ['early']);
  });

  it('refuses a newer version, untouched', async () => {
    const db = new Database(place.file);
    db.exec('CREATE TABLE future (a); PRAGMA user_version = 99');
    db.close();
    const before = fs.readFileSync(place.file);
    const history = place.open();
    await assert.rejects(history.list(), { code: 'ENOTSUP', message: /version 99/ });
    await closeFully(history);
    assert.deepEqual([fs.readFileSync(place.file), fs.readdirSync(place.directory)], [before, ['history.sqlite']]);
  });

  for (const [part, from] of [
    ['header', 0],
    ['pages', 4096],
  ]) {
    it(`sets aside a file with damaged ${part}, and goes on`, async () => {
      const first = place.open();
      finished(first, 'old');
      await first.list();
      await closeFully(first);
      const damaged = fs.readFileSync(place.file).fill(0x55, from);
      fs.writeFileSync(place.file, damaged);
      const history = place.open();
      finished(history, 'new');
      assert.deepEqual(names(await history.list()), ['new']);
      const [, aside] = /kept as (.+), and/.exec(place.reports[0].message);
      assert.deepEqual(fs.readFileSync(aside), damaged);
    });
  }

  describe('its lock', () => {
    before(function () {
      if (process.platform !== 'linux') this.skip();
    });

    for (const [owner, differences, ageS, free] of [
      ['a live process', {}, 0, false],
      ['a live process that has stalled', {}, 600, false],
      ['a PID that another process has now', { started: '1' }, 0, true],
      ['an earlier boot', { boot: 'earlier' }, 0, true],
      ['another container that is alive', { namespace: 'pid:[1]', started: '1' }, 0, false],
      ['another container that has fallen silent', { namespace: 'pid:[1]' }, 60, true],
      ['another machine that is alive', { boot: 'other', host: 'other' }, 0, false],
      ['a container before the clock was set back', { boot: 'other', host: 'other' }, -600, true],
      ['nobody known, just now', { pid: null }, 0, false],
      ['nobody known, long ago', { pid: null }, 60, true],
    ]) {
      it(`is ${free ? 'taken from' : 'left to'} ${owner}`, () => {
        const first = new Lock(place.file, 'first');
        const [record, folder] = [`${place.file}.owner`, `${place.file}.lock`];
        fs.mkdirSync(folder);
        fs.writeFileSync(record, JSON.stringify({ ...JSON.parse(fs.readFileSync(record)), ...differences }));
        const time = Date.now() / 1000 - ageS;
        for (const file of [record, folder]) fs.utimesSync(file, time, time);
        if (free) assert.deepEqual([new Lock(place.file, 'second').held, first.held], [true, false]);
        else assert.throws(() => new Lock(place.file, 'second'), { code: 'EADDRINUSE' });
        assert.equal(fs.existsSync(folder), !free);
      });
    }
  });
});
