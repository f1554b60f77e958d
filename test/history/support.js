const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { History } = require('../../dist/lib/history');

const ADDRESS = '00:11:22:AA:BB:CC';

/** Gives each test of a suite a directory, and closes what the test opened in it. */
function useDirectory() {
  let cleanUps;
  const place = {
    open(retention) {
      const history = new History(place.directory, { retention, report: (error) => place.reports.push(error) });
      cleanUps.push(() => history.close());
      return history;
    },
    /** Runs `body` in another process, with `history` open there, and gives its result. The process stays. */
    async elsewhere(body, shell = '') {
      const source = `const { History } = require(${JSON.stringify(require.resolve('../../dist/lib/history'))});
        const reports = [];
        const history = new History(process.argv[1], { report: (error) => reports.push(error.code) });
        process.on('message', () => {});
        (${body})(history, reports).then((result) => process.send({ result }));`;
      const command = ['-c', `${shell} exec "$@"`, 'sh', process.execPath, '-e', source, place.directory];
      const child = spawn('sh', command, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
      const exited = once(child, 'exit');
      const kill = () => (child.kill('SIGKILL'), exited);
      cleanUps.push(kill);
      const [{ result }] = await once(child, 'message');
      return { result, kill };
    },
  };
  beforeEach(() => {
    cleanUps = [];
    place.reports = [];
    place.directory = fs.mkdtempSync(path.join(os.tmpdir(), 'bt-history-'));
    place.file = path.join(place.directory, 'history.sqlite');
  });
  afterEach(async () => {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()));
    fs.rmSync(place.directory, { recursive: true, force: true, maxRetries: 5 });
  });
  return place;
}

const begin = (history, name, facts) => history.begin({ direction: 'in', address: ADDRESS, name, ...facts });

function finished(history, name, facts) {
  const transfer = begin(history, name, facts);
  transfer.succeed();
  return transfer.row;
}

const names = (rows) => rows.map((row) => row.name);

module.exports = { ADDRESS, useDirectory, begin, finished, names };
