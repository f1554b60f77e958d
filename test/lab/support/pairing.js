// Devices that pair, played by peers/pairing.py.
const { LOCAL } = require('./addresses');
const { Devices } = require('./devices');
const { Peer } = require('./peer');
const { until } = require('../../support/until');

class PairingDevices extends Devices {
  #peer = new Peer('pairing');

  register(capability = 'DisplayYesNo') {
    return this.#peer.call('register', { capability });
  }

  unregister() {
    return this.#peer.call('unregister');
  }

  /** Sets the agent's answers, and clears the list of what it was asked. */
  behave({ pin = null, agree = true } = {}) {
    return this.#peer.call('behave', { pin, agree });
  }

  asked() {
    return this.#peer.call('asked');
  }

  /** Pairs an adapter with the one under test, whose default agent answers for it. */
  async begin(from) {
    const link = await this.hold(from, 0);
    try {
      await until(async () => (await this.device(from, 0))?.Connected, 'bluetoothd to see the link');
      await this.#peer.call('begin', { adapter: from, remote: LOCAL });
    } finally {
      await link.close();
    }
  }

  /** Serves a channel through bluetoothd, which asks the default agent about each caller. One that gets in is greeted. */
  guard(uuid, channel) {
    return this.#peer.call('guard', { uuid, channel });
  }

  /** Makes an adapter drop its bond with the one under test. */
  forget(on) {
    return this.#peer.call('forget', { adapter: on, remote: LOCAL });
  }

  stop() {
    return Promise.all([super.stop(), this.#peer.stop()]);
  }
}

module.exports = { PairingDevices };
