// Calls the routes behind the editor's pickers, as the editor does.
const { until } = require('./until');

class Pickers {
  #callers = [];

  /** `adapter` holds the settings of a `bt-adapter`, and `login` the headers that sign a call in. */
  constructor(url, adapter, login = {}) {
    Object.assign(this, { url, adapter, login });
  }

  send(path, body, signal, login = this.login) {
    return fetch(`${this.url}/${path}`, {
      ...{ method: 'POST', signal, body: JSON.stringify(body) },
      headers: { 'Content-Type': 'application/json', ...login },
    });
  }

  async post(path, body) {
    const response = await this.send(`bluetooth/picker/${path}`, { adapter: this.adapter, ...body });
    return { status: response.status, body: await response.json() };
  }

  test(settings, rest) {
    return this.post('test', { type: 'bt-spp-link', settings, ...rest });
  }

  /** Starts a call that answers in lines. */
  async follow(path, body) {
    const caller = new AbortController();
    this.#callers.push(caller);
    const response = await this.send(`bluetooth/picker/${path}`, { adapter: this.adapter, ...body }, caller.signal);
    let text = '';
    const sink = new WritableStream({ write: (chunk) => void (text += chunk) });
    response.body
      .pipeThrough(new TextDecoderStream())
      .pipeTo(sink)
      .catch(() => undefined);
    const lines = () => text.split('\n').slice(0, -1).map(JSON.parse);
    const find = (check) =>
      until(
        () => lines().find(check),
        () => `${check} in ${text}`,
      );
    return {
      status: response.status,
      items: () => lines().map(({ item }) => item),
      item: async (check = () => true) => (await find(({ item }) => item && check(item))).item,
      end: () => find(({ item }) => !item),
      leave: () => caller.abort(),
    };
  }

  leaveAll() {
    for (const caller of this.#callers.splice(0)) caller.abort();
  }
}

module.exports = { Pickers };
