// The time for a page of the history at 100,000 rows, beside 10,000, for each filter.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { row } = require('./support/rows');

const RARE = '00:11:22:AA:BB:CC';

/** The rows that the filters look for are the oldest, so a scan would have to pass all the others. */
async function fill(history, count) {
  let mark;
  for (let index = 0; index < count; index++) {
    const rare = index < 200;
    const transfer = history.begin({
      name: `${index}.jpg`,
      direction: rare ? 'out' : 'in',
      address: rare ? RARE : 'host',
    });
    if (rare) transfer.fail(new Error('Lost'), 497);
    else transfer.succeed();
    if (index === 500) mark = transfer.row;
    if (index % 5000 === 0) await history.list();
  }
  return {
    'no filter': {},
    direction: { direction: 'out' },
    address: { address: RARE },
    status: { statuses: [490, 497] },
    'address and status': { address: RARE, statuses: [497] },
    since: { since: mark.timestamp },
    before: { before: mark.id },
    all: { all: true },
  };
}

async function measure() {
  const { History } = require('../dist/lib/history');
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'bt-bench-history-'));
  const sides = [];
  try {
    for (const count of [100_000, 10_000]) {
      const history = new History(path.join(root, String(count)), { report: console.error });
      sides.push({ history, queries: await fill(history, count) });
    }
    const rows = [];
    for (const name of Object.keys(sides[0].queries)) {
      const times = sides.map(() => []);
      for (let round = 0; round < 101; round++) {
        for (const [index, { history, queries }] of sides.entries()) {
          const began = performance.now();
          await history.list(queries[name]);
          times[index].push(performance.now() - began);
        }
      }
      const [ours, beside] = times.map((all) => all.sort((a, b) => a - b)[50]);
      const measure = `History: a page (${name}) of 100,000 rows, beside 10,000`;
      rows.push(row({ measure, ours, beside, unit: 'ms', target: { ratio: 1.5 } }));
    }
    return rows;
  } finally {
    await Promise.all(sides.map(({ history }) => history.close()));
    fs.rmSync(root, { recursive: true, force: true });
  }
}

module.exports = { where: 'host', measure };
