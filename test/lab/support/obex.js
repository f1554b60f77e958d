// The OBEX peers: BlueZ's obexd, driven by peers/obexd.py, and OpenOBEX's obexftp.
const { execFile } = require('node:child_process');
const { addressOf } = require('./addresses');
const { Peer } = require('./peer');
const { AS_ROOT } = require('./user');

/** Where obexd serves each profile over RFCOMM. */
const OBEXD_CHANNELS = { opp: 9, ftp: 10 };

class ObexPeers {
  #peer = new Peer('obexd');
  #running = new Set();
  #nextDaemon = 0;

  /**
   * Starts an obexd that serves `profiles` from `root`, on every adapter. It must serve at least one. Its client takes
   * the first record that it finds, so to reach another server that way, leave that server's profile out.
   */
  async obexd(profiles, root) {
    const daemon = this.#nextDaemon++;
    const call = (command, args) => this.#peer.call(command, { daemon, ...args });
    const obexd = {
      /** Opens a session: over RFCOMM when given a channel, and otherwise as the record suggests. */
      async connect(from, to, profile, channel) {
        const session = await call('connect', { local: addressOf(from), remote: addressOf(to), profile, channel });
        return {
          /** Resolves with `complete` or `error` for each file. */
          push: (...files) => call('push', { session, files }),
          list: () => call('listing', { session }),
          get: (name, file) => call('fetch', { session, name, file }),
          close: () => call('disconnect', { session }),
        };
      },
      stop: async () => this.#running.delete(obexd) && (await call('halt', { profiles })),
    };
    this.#running.add(obexd);
    await call('launch', { profiles, root });
    return obexd;
  }

  /** Makes adapter `on`, which must be in range, trust adapter `of`, as obexd's File Transfer demands. */
  trust(on, of) {
    return this.#peer.call('trust', { adapter: on, local: addressOf(on), remote: addressOf(of) });
  }

  /** The bytes, as `{ rfcomm, l2cap }`, that pass an adapter on the channels which `work` opens. */
  async carried(adapter, work) {
    await this.#peer.call('tap', { adapter });
    await work();
    return this.#peer.call('carried', { adapter });
  }

  /** Stops every obexd. */
  async reset() {
    for (const obexd of this.#running) await obexd.stop();
  }

  async stop() {
    await this.reset();
    await this.#peer.stop();
  }
}

/** Runs obexftp in `cwd` and resolves with all that it printed. Its exit status does not tell success from failure. */
function obexftp({ from, to, channel, cwd }, ...args) {
  const route = ['-d', addressOf(from), '-b', addressOf(to), '-B', String(channel)];
  return new Promise((resolve, reject) => {
    execFile('obexftp', [...route, ...args], { ...AS_ROOT, cwd }, (error, stdout, stderr) =>
      error && typeof error.code !== 'number' ? reject(error) : resolve(stdout + stderr),
    );
  });
}

module.exports = { OBEXD_CHANNELS, ObexPeers, obexftp };
