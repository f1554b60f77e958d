const assert = require('node:assert/strict');
const fs = require('node:fs');
const path = require('node:path');
const { BluetoothError } = require('../../dist/lib/core/errors');
const { LiveTransfer } = require('../../dist/lib/history/live-transfer');
const { ObexError } = require('../../dist/lib/obex/response');
const { until } = require('../support/until');
const { ADDRESS, useDirectory, begin, finished, names } = require('./support');

describe('a transfer', () => {
  const start = (record = () => {}) => new LiveTransfer({ direction: 'out', address: ADDRESS, name: 'a' }, record);
  const disk = (code) => ({ cause: Object.assign(new Error(code), { code, path: '/a' }) });

  for (const [error, status] of [
    [new ObexError(0xc0, 'No'), 400],
    [new ObexError(0xc3, 'No'), 403],
    [new ObexError(0xc6, 'No'), 406],
    [new ObexError(0xcf, 'No'), 406],
    [new ObexError(0xcb, 'No'), 411],
    [new ObexError(0xcc, 'No'), 412],
    [new ObexError(0xc4, 'No'), 495],
    [new ObexError(0xd0, 'Full', disk('ENOSPC')), 494],
    [new BluetoothError('EACCES', 'Unreadable', disk('EACCES')), 492],
    [new BluetoothError('EAUTH', 'Wrong password'), 403],
    [new BluetoothError('ECANCELED', 'Cancelled'), 490],
    [new BluetoothError('EPROTO', 'Malformed'), 496],
    [new BluetoothError('ECONNRESET', 'Lost'), 497],
    [new BluetoothError('EHOSTDOWN', 'Away'), 497],
    [new Error('Foreign'), 491],
  ]) {
    it(`has status ${status} after "${error.message}"`, () => {
      const transfer = start();
      transfer.fail(error);
      assert.deepEqual([transfer.row.status, transfer.row.error], [status, error.message]);
    });
  }

  it('writes its start and its end but not each packet, and ignores what comes after the end', () => {
    const written = [];
    const transfer = start((row) => written.push([row.status, row.currentBytes]));
    const early = transfer.row;
    for (let bytes = 1; bytes <= 1000; bytes++) transfer.progress(bytes);
    transfer.succeed();
    transfer.fail(new Error('Late'));
    transfer.cancel();
    assert.deepEqual(written, [
      [192, 1],
      [200, 1000],
    ]);
    assert.deepEqual([early.status, transfer.row.totalBytes, transfer.signal.aborted], [190, 1000, false]);
  });
});

describe('the history', function () {
  this.timeout(30_000);
  const place = useDirectory();

  it('keeps any name through a reopening that does not wait for the close', async () => {
    const first = place.open();
    const offered = ["'); DROP TABLE transfers; --", 'a\0b', '\ud800', '写真 😀.jpg', ''];
    const rows = offered.map((name) => finished(first, name, { totalBytes: 2 ** 40 }));
    const closed = first.close();
    assert.deepEqual(await place.open().list(), rows.reverse());
    await closed;
    assert.deepEqual(place.reports, []);
  });

  it('shortens a very long name on disk only', async () => {
    const history = place.open();
    assert.equal(finished(history, 'n'.repeat(30_000)).name.length, 30_000);
    assert.deepEqual(names(await history.list()), [`${'n'.repeat(4095)}…`]);
  });

  it("shows and cancels another user's transfer, with its bytes as they are now", async () => {
    const [sender, viewer] = [place.open(), place.open()];
    const transfer = begin(sender, 'big');
    transfer.progress(1);
    transfer.progress(77);
    const { row } = transfer;
    assert.deepEqual([viewer.running(), await viewer.list(), await viewer.get(row.id)], [[row], [row], row]);
    assert.equal(viewer.cancel(row.id), true);
    transfer.fail(transfer.signal.reason);
    assert.deepEqual([viewer.running(), viewer.cancel(row.id), (await viewer.get(row.id)).status], [[], false, 490]);
  });

  it('hides and clears only what has ended, and deletes no file', async () => {
    const history = place.open();
    const file = path.join(place.directory, 'photo.jpg');
    fs.writeFileSync(file, 'kept');
    const { id } = finished(history, 'done', { path: file });
    const running = begin(history, 'running');
    assert.equal(await history.hide({}), 1);
    assert.deepEqual(names(await history.list()), ['running']);
    assert.equal((await history.get(id)).hidden, true);
    assert.equal(await history.clear({}), 1);
    assert.deepEqual(names(await history.list({ all: true })), ['running']);
    assert.equal(fs.readFileSync(file, 'utf8'), 'kept');
    running.succeed();
  });

  it('keeps the newest rows, and those under way', async () => {
    const history = place.open({ days: 0, rows: 3 });
    const running = begin(history, 'running');
    for (const name of 'abcde') finished(history, name);
    assert.deepEqual(names(await history.list()), ['e', 'd', 'running']);
    running.succeed();
  });

  it('drops rows by age when it opens', async () => {
    const history = place.open({ days: 0, rows: 0 });
    const { now } = Date;
    try {
      for (const days of [3, 1]) {
        Date.now = () => now() - days * 86_400_000;
        finished(history, `${days} days`);
      }
    } finally {
      Date.now = now;
    }
    assert.equal((await history.list()).length, 2);
    await history.close();
    assert.deepEqual(names(await place.open({ days: 2, rows: 0 }).list()), ['1 days']);
  });

  it('records transfers that end during and after its close, and then lets go of the file', async () => {
    const history = place.open();
    const [prompt, stubborn] = [begin(history, 'prompt'), begin(history, 'stubborn')];
    const closed = history.close();
    setTimeout(() => prompt.fail(new BluetoothError('ECONNRESET', 'Lost')), 30);
    await closed;
    await until(() => stubborn.signal.aborted && fs.existsSync(`${place.file}.owner`));
    stubborn.fail(stubborn.signal.reason);
    await until(() => fs.readdirSync(place.directory).join() === 'history.sqlite');
    const { result } = await place.elsewhere((other) => other.list());
    assert.deepEqual(
      result.map((row) => row.status),
      [490, 497],
    );
  });
});
