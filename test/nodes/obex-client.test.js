const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { typeIn } = require('../../dist/lib/obex/header');
const { closePeers, Peer } = require('../obex/client-peer');
const { startFlow } = require('../support/flow');
const { adapterNode, cleanUp, DEVICE } = require('../support/serial-device');
const { until } = require('../support/until');

const node = (settings) => ({ id: 'client', type: 'obex-client', wires: [['results'], ['events']], ...settings });
const flowTo = ({ address }, settings) => startFlow([node({ address, profile: 'ftp', ...settings })]);
const ask = (flow, msg) => flow.send('client', msg).then(() => flow.next('results'));

describe('obex-client', () => {
  let directory;
  beforeEach(() => (directory = fs.mkdtempSync(path.join(os.tmpdir(), 'bt-obex-'))));
  afterEach(async () => {
    await cleanUp();
    fs.rmSync(directory, { recursive: true });
    closePeers();
  });

  it('makes folders, creates, deletes, lists and gets', async () => {
    const peer = await new Peer().onTcp();
    peer.files = { 'top/': '<folder-listing><file name="f" size="2"/></folder-listing>', 'top/f': 'hi' };
    const flow = await flowTo(peer, { folder: 'top' });
    await ask(flow, { action: 'mkdir', path: 'a/b' });
    await ask(flow, { action: 'create', path: 'a/new' });
    await ask(flow, { action: 'delete', path: '/old' });
    assert.deepEqual([...peer.folders], ['', 'top', 'top/a', 'top/a/b']);
    assert.deepEqual(
      peer.objects.map((object) => [object.path, object.body?.length]),
      [
        ['top/a/new', 0],
        ['old', undefined],
      ],
    );
    const listed = await ask(flow, {});
    assert.deepEqual(listed.payload, [{ name: 'f', type: 'file', size: 2, path: '/top/f' }]);
    const got = await ask(flow, { ...listed, action: 'get', path: listed.payload[0].path });
    assert.deepEqual([String(got.payload), got.name, got.size, got.headers], ['hi', 'f', 2, { length: 2 }]);
    assert.deepEqual([got.transfer.direction, got.transfer.status], ['in', 200]);
    await assert.rejects(ask(flow, { action: 'get', path: 'none' }), { code: 'EOBEX', responseCode: 0xc4 });
    for (const msg of [{ action: 'delete' }, { action: 'get', path: '../../x' }, { action: 'move' }]) {
      await assert.rejects(ask(flow, msg), { code: 'EINVAL' });
    }
  });

  it('starts a relative directory at the user directory', async () => {
    const peer = await new Peer().onTcp();
    const flow = await flowTo(peer, { action: 'get', path: 'a.bin', directory: 'fetched' });
    peer.files['a.bin'] = 'hi';
    assert.equal((await ask(flow, {})).filename, path.join(flow.userDir, 'fetched', 'a.bin'));
  });

  it('takes ~ for the home directory, and for nothing in a longer name', async () => {
    const peer = await new Peer().onTcp();
    peer.files['a.bin'] = 'hi';
    const fetchTo = (typed) => flowTo(peer, { action: 'get', path: 'a.bin', directory: typed });
    const home = await fetchTo(`~/${path.relative(os.homedir(), directory)}`);
    assert.equal((await ask(home, {})).filename, path.join(directory, 'a.bin'));
    const named = await fetchTo('~old');
    assert.equal((await ask(named, {})).filename, path.join(named.userDir, '~old', 'a.bin'));
  });

  it('saves to a directory, replacing nothing', async () => {
    const peer = await new Peer().onTcp();
    peer.files['a.bin'] = randomBytes(300_000);
    fs.writeFileSync(path.join(directory, 'a.bin'), 'mine');
    const flow = await flowTo(peer, { action: 'get', path: 'a.bin', directory });
    const { filename, transfer } = await ask(flow, { action: 'delete', path: 'other' });
    assert.deepEqual([fs.readFileSync(filename), transfer.path], [peer.files['a.bin'], filename]);
    assert.equal(fs.readFileSync(path.join(directory, 'a.bin'), 'utf8'), 'mine');
  });

  it('leaves no file after a cancelled or oversized fetch', async () => {
    const peer = await new Peer({
      script: ({ code }, link) => (code === 0x83 && link.operation ? null : undefined),
    }).onTcp();
    peer.files = { slow: randomBytes(100_000), large: randomBytes(100_001) };
    const flow = await flowTo(peer, { action: 'get', directory, maxBytes: 100_000 });
    await assert.rejects(ask(flow, { path: 'large' }), { code: 'EMSGSIZE' });
    const cancelled = assert.rejects(ask(flow, { path: 'slow' }), { code: 'ECANCELED' });
    await flow.send('client', { action: 'cancel', transfer: (await flow.event('events', 'progress')).transfer });
    await cancelled;
    assert.deepEqual(fs.readdirSync(directory), []);
    await until(() => peer.codes().filter((code) => code === 0xff).length === 2);
  });

  it('pulls the business card with Object Push', async () => {
    const peer = await new Peer().onTcp();
    peer.files[''] = 'BEGIN:VCARD';
    const { payload, name } = await ask(await flowTo(peer), { action: 'card' });
    assert.deepEqual([String(payload), name], ['BEGIN:VCARD', 'card.vcf']);
    assert.deepEqual([peer.requests[0].headers, typeIn(peer.requests[1].headers)], [[], 'text/x-vcard']);
  });

  it('works with obex-put and obex-server, behind a password', async () => {
    const common = { adapter: 'adapter', address: DEVICE, profile: 'ftp' };
    const secrets = { user: 'me', password: 'secret' };
    const flow = await startFlow(
      [
        adapterNode(),
        adapterNode({ id: 'far', device: DEVICE, discoverable: true }),
        { id: 'server', type: 'obex-server', adapter: 'far', profile: 'ftp', access: 'anyone', directory },
        { id: 'put', type: 'obex-put', folder: 'in', ...common },
        node(common),
      ],
      { server: secrets, put: secrets, client: secrets },
    );
    await flow.status('server', /listening/);
    const payload = randomBytes(500_000);
    await flow.send('put', { payload, name: 'a & b.bin' });
    const [entry] = (await ask(flow, { path: 'in' })).payload;
    assert.deepEqual((await ask(flow, { action: 'get', path: entry.path })).payload, payload);
    await ask(flow, { action: 'delete', path: entry.path });
    assert.deepEqual(fs.readdirSync(path.join(directory, 'in')), []);
  });
});
