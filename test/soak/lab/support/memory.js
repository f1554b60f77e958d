const v8 = require('node:v8');
const vm = require('node:vm');

const MIB = 1024 * 1024;

v8.setFlagsFromString('--expose-gc');
const collect = vm.runInNewContext('gc');
const mib = (bytes) => `${(bytes / MIB).toFixed(2)} MiB`;

/**
 * The heap and the Buffers that are `held`, and the part of that which is `data` and not compiled code. Buffers are freed
 * a little after a collection.
 */
function memory() {
  collect();
  collect();
  const { heapUsed, external, rss } = process.memoryUsage();
  const { code_and_metadata_size: code, bytecode_and_metadata_size: bytecode } = v8.getHeapCodeStatistics();
  return { held: heapUsed + external, data: heapUsed + external - code - bytecode, rss };
}

module.exports = { MIB, memory, mib };
