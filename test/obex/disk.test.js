const assert = require('node:assert/strict');
const { spawn, execFileSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const fc = require('fast-check');
const { XMLParser } = require('fast-xml-parser');
const { Folder } = require('../../dist/lib/obex/folder');
const { safeName } = require('../../dist/lib/obex/names');
const { openIncoming, sweep } = require('../../dist/lib/obex/store');

describe('OBEX on disk', () => {
  let top, dir;
  const names = () => fs.readdirSync(dir).sort();
  const read = (name) => fs.readFileSync(path.join(dir, name), 'utf8');

  async function store(name, text, options) {
    const incoming = await openIncoming(dir);
    await incoming.write(Buffer.from(text));
    return path.basename(await incoming.commit(name, options));
  }

  beforeEach(() => {
    top = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'bt-disk-')));
    dir = path.join(top, 'inbox');
  });
  afterEach(() => fs.rmSync(top, { recursive: true }));

  describe('names', () => {
    for (const [offered, stored] of [
      ['写真 1.jpg', '写真 1.jpg'],
      ['../../flows.json', 'flows.json'],
      ['C:\\Users\\a\\report.pdf', 'report.pdf'],
      ['.profile', '_profile'],
      ['..', 'unnamed'],
      [undefined, 'unnamed'],
      ['a\0b\n.txt', 'a_b_.txt'],
      ['photo\u202egpj.exe', 'photo_gpj.exe'],
      ['NUL.txt', '_NUL.txt'],
      [`con${' '.repeat(300)}x`, '_con'],
      [`aux${' '.repeat(300)}x.txt`, `_aux${' '.repeat(232)}.txt`],
      [`${'é'.repeat(5000)}.tar`, `${'é'.repeat(118)}.tar`],
    ]) {
      it(`stores ${JSON.stringify(offered?.slice(0, 30))} safely`, () => assert.equal(safeName(offered), stored));
    }

    it('makes any text one visible name that fits', () => {
      const unit = fc.oneof(fc.constantFrom(...'./\\ \0é', '\ud800'), fc.string({ unit: 'binary', maxLength: 30 }));
      const check = fc.property(fc.string({ unit, maxLength: 40, size: 'max' }), (offered) => {
        const name = safeName(offered);
        assert.match(name, /^[^./\\\0][^/\\\0]*$/);
        assert.ok(name.isWellFormed() && Buffer.byteLength(name) <= 240);
      });
      fc.assert(check, { seed: 1, numRuns: 500 });
    });
  });

  describe('the store', () => {
    it('shows an object only once it is committed, and leaves nothing of a discarded one', async () => {
      const [kept, dropped] = [await openIncoming(dir), await openIncoming(dir)];
      await Promise.all([...'abc'].map((letter) => kept.write(Buffer.from(letter))));
      await dropped.write(Buffer.from('x'));
      assert.ok(names().every((name) => name.startsWith('.')));
      await Promise.all([kept.commit('a.txt'), dropped.discard()]);
      await kept.discard();
      assert.deepEqual([names(), read('a.txt')], [['a.txt'], 'abc']);
    });

    it('never overwrites, however many arrive at once, unless told to replace', async () => {
      const stored = await Promise.all(Array.from({ length: 30 }, (_, index) => store('a.txt', `${index}`)));
      assert.deepEqual(stored.map(read).map(Number), [...stored.keys()]);
      assert.ok(stored.includes('a (2).txt'));
      await store('a.txt', 'new', { replace: true });
      assert.deepEqual([names().length, read('a.txt')], [30, 'new']);
    });

    it('sweeps what a killed process left, but not what a living one is writing', async () => {
      const script = `require(process.argv[1]).openIncoming(process.argv[2]).then((held) => {
        console.log('open'); setInterval(() => held, 1000); })`;
      const child = spawn(process.execPath, ['-e', script, require.resolve('../../dist/lib/obex/store'), dir]);
      await once(child.stdout, 'data');
      const ours = await openIncoming(dir);
      await sweep(top, { recursive: true });
      const whileAlive = names().length;
      child.kill('SIGKILL');
      await once(child, 'exit');
      await sweep(top, { recursive: true });
      await ours.commit('ours');
      assert.deepEqual([whileAlive, names()], [2, ['ours']]);
    });
  });

  describe('a served folder', () => {
    let root;
    const listed = async (folder) =>
      new XMLParser({
        ignoreAttributes: false,
        attributeNamePrefix: '',
        isArray: (tag) => /^(file|folder)$/.test(tag),
      }).parse(await folder.listing())['folder-listing'];

    beforeEach(async () => {
      root = await Folder.root(dir);
      fs.writeFileSync(path.join(top, 'outside.txt'), 'private');
      fs.symlinkSync(top, path.join(dir, 'out'));
      fs.symlinkSync(path.join(top, 'outside.txt'), path.join(dir, 'out.txt'));
    });

    it('lists files and folders with their names as text, and hides links that lead out', async () => {
      for (const name of ['<a> & "b".txt', 'true']) fs.writeFileSync(path.join(dir, name), '123');
      const inner = await root.enter('inner', true);
      const { file, folder } = await listed(root);
      assert.deepEqual(
        [...file, ...folder].map(({ name, size }) => [name, size]),
        [
          ['<a> & "b".txt', '3'],
          ['true', '3'],
          ['inner', undefined],
        ],
      );
      assert.ok('parent-folder' in (await listed(inner)));
      assert.equal(inner.up(), root);
    });

    it('cannot be left by a name, a link, or a folder that becomes a link', async () => {
      const inner = await root.enter('inner', true);
      fs.rmdirSync(inner.path);
      fs.symlinkSync(top, inner.path);
      execFileSync('mkfifo', [path.join(dir, 'pipe')]);
      for (const leave of [
        () => root.enter('..', false),
        () => root.enter('out', true),
        () => root.open('../outside.txt'),
        () => root.open('out.txt'),
        () => root.open('pipe'),
        () => root.target('out.txt'),
        () => inner.open('outside.txt'),
        () => inner.remove('outside.txt'),
        () => inner.target('new.txt'),
        () => inner.listing(),
      ]) {
        await assert.rejects(leave, { responseCode: 0xc3 }, String(leave));
      }
      assert.throws(() => root.up(), { responseCode: 0xc4 });
      await root.remove('out.txt');
      assert.equal(read('../outside.txt'), 'private');
    });

    it('deletes a folder only when it is empty', async () => {
      const inner = await root.enter('inner', true);
      fs.writeFileSync(path.join(inner.path, 'a'), '');
      await assert.rejects(root.remove('inner'), { responseCode: 0xcc });
      await inner.remove('a');
      await root.remove('inner');
      await assert.rejects(root.enter('inner', false), { responseCode: 0xc4 });
    });
  });
});
