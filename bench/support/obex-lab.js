// Times pushes over paced air: by obexd or by our node, to obexd or to our node. Each time includes finding the
// service and opening the session, and each push is checked where it was stored.
const assert = require('node:assert/strict');
const crypto = require('node:crypto');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { seconds } = require('./rows');
const { LOCAL, addressOf } = require('../../test/lab/support/addresses');
const { inRange, pace } = require('../../test/lab/support/air');
const { ObexPeers } = require('../../test/lab/support/obex');
const { resetStack } = require('../../test/lab/support/stack');
const { startFlow, stopFlow } = require('../../test/support/flow');

const PEER = 1;
const ADAPTER = { id: 'adapter', type: 'bt-adapter', backend: 'bluez', device: LOCAL };

class Course {
  #peers = new ObexPeers();
  #base = fs.mkdtempSync(path.join(os.tmpdir(), 'bt-bench-'));
  #inbox = path.join(this.#base, 'inbox');
  #sender;

  async start() {
    fs.mkdirSync(this.#inbox);
    await resetStack();
    await inRange(PEER);
    await this.#peers.trust(PEER, 0);
    this.#sender = await this.#peers.obexd(['ftp'], this.#base);
  }

  /** Makes `count` files of random bytes, and gives their paths. */
  files(count, bytes) {
    return Array.from({ length: count }, (_, index) => {
      const file = path.join(this.#base, `${bytes}-${index}.bin`);
      fs.writeFileSync(file, crypto.randomBytes(bytes));
      return file;
    });
  }

  obexdToObexd(files) {
    return this.#withObexdServer(() => this.#time(files, () => this.#pushByObexd(0, PEER, files)));
  }

  oursToObexd(files) {
    const put = { id: 'put', type: 'obex-put', adapter: 'adapter', address: addressOf(PEER), source: 'file' };
    return this.#withObexdServer(async () => {
      const flow = await startFlow([ADAPTER, put]);
      const push = async () => void (await Promise.all(files.map((filename) => flow.send('put', { filename }))));
      // A gateway runs for months, so the first push, which loads the backend and the history, is not the one to time.
      await flow.send('put', { filename: this.files(1, 100_000)[0] });
      await flow.redeploy([ADAPTER, { ...put, name: 'with a new session' }], 'nodes');
      return this.#time(files, push).finally(stopFlow);
    });
  }

  async obexdToOurs(files) {
    const server = { id: 'server', type: 'obex-server', adapter: 'adapter', access: 'anyone', directory: this.#inbox };
    const flow = await startFlow([ADAPTER, server]);
    await flow.status('server', /listening/i);
    const warmUp = await this.#pushByObexd(PEER, 0, this.files(1, 100_000));
    await warmUp.close();
    return this.#time(files, () => this.#pushByObexd(PEER, 0, files)).finally(stopFlow);
  }

  async stop() {
    await stopFlow();
    await this.#peers.stop();
    fs.rmSync(this.#base, { recursive: true });
  }

  async #withObexdServer(work) {
    const server = await this.#peers.obexd(['opp'], this.#inbox);
    return work().finally(server.stop);
  }

  async #pushByObexd(from, to, files) {
    const session = await this.#sender.connect(from, to, 'opp');
    assert.deepEqual(new Set(await session.push(...files)), new Set(['complete']));
    return session;
  }

  /** The time ends with the last response. A session that `push` gives is closed after that. */
  async #time(files, push) {
    await pace(200_000, 10);
    let session;
    const taken = await seconds(async () => (session = await push())).finally(() => pace(0, 0));
    await session?.close();
    for (const file of files) {
      const stored = path.join(this.#inbox, path.basename(file));
      assert.ok(fs.readFileSync(stored).equals(fs.readFileSync(file)), `${stored} is unchanged`);
      fs.rmSync(stored);
    }
    return taken;
  }
}

async function onCourse(work) {
  const course = new Course();
  try {
    await course.start();
    return await work(course);
  } finally {
    await course.stop();
  }
}

module.exports = { onCourse };
