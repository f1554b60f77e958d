// A fuzz target with a fault, which the environment chooses, on one input in about twenty.
const { BluetoothError, toBluetoothError } = require('../../dist/lib/core/errors');

const kept = [];
const FAULTS = {
  throw: () => Buffer.alloc(0).readUInt8(0),
  wrapped: () => Promise.reject(toBluetoothError(new TypeError('planted'))),
  stray: () => new Promise(() => setImmediate(FAULTS.throw)),
  loop() {
    for (;;);
  },
  unsettled: () => new Promise(() => {}),
  heap() {
    for (;;) kept.push(Array(100_000).fill(0.5));
  },
  buffer: () => kept.push(Buffer.allocUnsafe(2 ** 29)),
};

module.exports = {
  planted: {
    make: (random) => random.below(20),
    run(number) {
      if (number === 13) return FAULTS[process.env.PLANTED_FAULT]();
      if (number % 2) throw new BluetoothError('EINVAL', 'A refusal is no finding');
    },
  },
};
