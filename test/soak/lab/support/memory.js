const v8 = require('node:v8');
const vm = require('node:vm');

const MIB = 1024 * 1024;

v8.setFlagsFromString('--expose-gc');
const collect = vm.runInNewContext('gc');
const mib = (bytes) => `${(bytes / MIB).toFixed(2)} MiB`;

/** The heap and the Buffers that are in use. Buffers are freed a little after a collection. */
function memory() {
  collect();
  collect();
  const { heapUsed, external, rss } = process.memoryUsage();
  return { held: heapUsed + external, rss };
}

module.exports = { MIB, memory, mib };
