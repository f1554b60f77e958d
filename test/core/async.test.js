const assert = require('node:assert/strict');
const { getEventListeners } = require('node:events');
const { setImmediate: turn } = require('node:timers/promises');
const {
  Mutex,
  abortable,
  onAbort,
  sleep,
  waitAtMost,
  waitFor,
  withSignals,
  withTimeout,
} = require('../../dist/lib/core/async');
const { BluetoothError } = require('../../dist/lib/core/errors');

const HOUR = 3_600_000;
const never = () => new Promise(() => {});
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

describe('waiting', () => {
  let controller, signal;
  beforeEach(() => ({ signal } = controller = new AbortController()));
  afterEach(() => assert.deepEqual(getEventListeners(signal, 'abort'), []));

  it('tells of an abort that has already happened', () => {
    const codes = [];
    controller.abort();
    onAbort(signal, (reason) => codes.push(reason.code));
    assert.deepEqual(codes, ['ECANCELED']);
  });

  it('cleans up once however a wait ends', async () => {
    let cleaned = 0;
    const wait = (act) => waitFor(signal, (resolve, reject) => (act(resolve, reject), () => cleaned++));
    assert.equal(await wait((resolve) => resolve(7)), 7);
    await assert.rejects(
      wait((_, reject) => reject(new Error('no'))),
      /no/,
    );
    await assert.rejects(
      wait(() => controller.abort()),
      { code: 'ECANCELED' },
    );
    await assert.rejects(
      wait(() => assert.fail('started after the abort')),
      { code: 'ECANCELED' },
    );
    assert.equal(cleaned, 3);
  });

  it("gives the abort's own reason", async () => {
    const reason = new BluetoothError('ECONNRESET', 'gone');
    const waits = [
      abortable(never(), signal),
      sleep(HOUR, signal),
      withSignals([new AbortController().signal, signal], (any) => sleep(HOUR, any)),
    ];
    controller.abort(reason);
    for (const result of await Promise.allSettled(waits)) assert.equal(result.reason, reason);
  });

  it('times out', async () => {
    await assert.rejects(
      withTimeout(1, 'too slow', signal, (limited) => sleep(HOUR, limited)),
      { code: 'ETIMEDOUT', message: 'too slow' },
    );
    assert.equal(await waitAtMost(1, never()), undefined);
  });

  it('leaves no timer behind', async () => {
    await null;
    const before = timers();
    assert.equal(await withTimeout(HOUR, 'slow', signal, async () => 7), 7);
    await waitAtMost(HOUR, Promise.reject(new Error('no')));
    const sleeping = sleep(HOUR, signal);
    controller.abort();
    await assert.rejects(sleeping);
    assert.equal(timers(), before);
  });

  it('runs one piece of work at a time, in order, past failures and cancellations', async () => {
    const mutex = new Mutex();
    const cancelled = new AbortController();
    const log = [];
    const work = (name) => async () => {
      log.push(`+${name}`);
      await turn();
      log.push(`-${name}`);
      if (name === 'a') throw new Error('no');
      return name;
    };
    const runs = [...'abcd'].map((name) => mutex.run(name === 'b' ? cancelled.signal : signal, work(name)));
    cancelled.abort();
    assert.equal(mutex.idle, false);
    assert.equal(mutex.size, 3);
    const results = await Promise.allSettled(runs);
    assert.deepEqual(
      results.map(({ value, reason }) => value ?? reason.code ?? reason.message),
      ['no', 'ECANCELED', 'c', 'd'],
    );
    assert.equal(log.join(''), '+a-a+c-c+d-d');
    assert.equal(mutex.idle, true);
    assert.equal(mutex.size, 0);
  });
});
