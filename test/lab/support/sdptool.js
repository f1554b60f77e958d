const { addressOf } = require('./addresses');
const { run } = require('./user');

/** The records of a service class, such as `SP`, that BlueZ's own client reads from adapter `to` through `from`. */
async function readRecords(from, to, serviceClass) {
  const search = run('sdptool', '-i', `hci${from}`, 'search', '--bdaddr', addressOf(to), serviceClass);
  const output = await search.catch((error) => {
    // It also exits with a failure after a search that went well, so only what it printed tells.
    if (!/^Searching for/m.test(error.stdout) || /failed/i.test(error.stdout + error.stderr)) throw error;
    return error.stdout;
  });
  return output
    .split('\n\n')
    .filter((text) => text.includes('Service RecHandle'))
    .map((text) => ({
      name: /^Service Name: (.*)$/m.exec(text)?.[1],
      channel: Number(/^ +Channel: (\d+)$/m.exec(text)?.[1]),
    }));
}

module.exports = { readRecords };
