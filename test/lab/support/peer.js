// Runs a Python peer from ../peers, whose peer.py describes the JSON lines that pass between them.
const { spawn } = require('node:child_process');
const { EventEmitter, once } = require('node:events');
const path = require('node:path');
const readline = require('node:readline');
const { AS_ROOT } = require('./user');

/** Python is slow to start in the lab, so share one process among a file's tests and adapters. Emits `event`. */
class Peer extends EventEmitter {
  #child;
  #exited;
  #failure;
  #calls = new Map();
  #nextId = 0;

  constructor(name) {
    super();
    const script = path.join(__dirname, '..', 'peers', `${name}.py`);
    this.#child = spawn('/usr/bin/python3', ['-B', script], { ...AS_ROOT, stdio: ['pipe', 'pipe', 'inherit'] });
    this.#exited = once(this.#child, 'close').then(
      ([status]) => this.#fail(new Error(`${name}.py ended with status ${status}`)),
      (error) => this.#fail(error),
    );
    this.#child.stdin.on('error', () => {}); // The exit is what fails a call.
    readline.createInterface({ input: this.#child.stdout }).on('line', (line) => this.#receive(JSON.parse(line)));
  }

  /** Resolves with the command's result, or rejects with its error, whose `code` is the errno or D-Bus name. */
  call(command, args = {}) {
    if (this.#failure) return Promise.reject(this.#failure);
    const id = this.#nextId++;
    this.#child.stdin.write(`${JSON.stringify({ id, command, args })}\n`);
    return new Promise((resolve, reject) => this.#calls.set(id, { resolve, reject }));
  }

  async stop() {
    this.#child.stdin.end();
    await this.#exited;
  }

  #fail(error) {
    this.#failure = error;
    for (const { reject } of this.#calls.values()) reject(error);
  }

  #receive(message) {
    if (message.event) return void this.emit('event', message);
    const { resolve, reject } = this.#calls.get(message.id);
    this.#calls.delete(message.id);
    if (message.error) reject(Object.assign(new Error(message.error), { code: message.code }));
    else resolve(message.result);
  }
}

module.exports = { Peer };
