const assert = require('node:assert/strict');
const fc = require('fast-check');
const { Database } = require('node-sqlite3-wasm');
const { newId } = require('../../dist/lib/history/id');
const { migrate, MIGRATIONS } = require('../../dist/lib/history/schema');
const { change, list, pageQuery, write } = require('../../dist/lib/history/table');
const { forAll } = require('../core/checks');

describe("the history's table", () => {
  const rows = Array.from({ length: 240 }, (_, index) => ({
    id: newId(1000 + (index >> 2)),
    timestamp: 1000 + (index >> 2),
    direction: index % 2 ? 'in' : 'out',
    address: 'abc'[index % 3],
    status: [200, 200, 192, 490, 497][index % 5],
    hidden: false,
  })).reverse();
  const queries = fc.record(
    {
      direction: fc.constantFrom('in', 'out'),
      address: fc.constantFrom('a', 'b', 'nobody'),
      statuses: fc.array(fc.constantFrom(192, 200, 490, 497, 404), { minLength: 1, maxLength: 4 }),
      since: fc.integer({ min: 990, max: 1070 }),
      before: fc.constantFrom(...rows.map((row) => row.id)),
      all: fc.boolean(),
      limit: fc.integer({ min: 1, max: 300 }),
    },
    { requiredKeys: [] },
  );
  const matching = (query) => (row) =>
    ['direction', 'address'].every((key) => !query[key] || query[key] === row[key]) &&
    (query.statuses?.includes(row.status) ?? true) &&
    row.timestamp >= (query.since ?? 0) &&
    (!query.before || rows.indexOf(row) > rows.findIndex(({ id }) => id === query.before));
  let db;

  beforeEach(() => {
    db = new Database();
    migrate(db, 'memory');
    write(db, rows, 'test', { days: 0, rows: 0 });
  });
  afterEach(() => db.close());

  it('hides and lists what a plain filter would', () => {
    forAll(queries, queries, (toHide, query) => {
      db.exec('BEGIN');
      const hidden = new Set(rows.filter(matching(toHide)).filter((row) => row.status >= 200));
      const [count, page] = [change(db, 'hide', toHide), list(db, query)];
      db.exec('ROLLBACK');
      const expected = rows.filter(matching(query)).map((row) => ({ ...row, hidden: hidden.has(row) }));
      assert.equal(count, hidden.size);
      assert.deepEqual(page, expected.filter((row) => query.all || !row.hidden).slice(0, query.limit ?? 100));
    });
  });

  it('seeks by every filter, and never scans or sorts', () => {
    forAll(queries, (query) => {
      const { sql, values } = pageQuery(query);
      const plan = db.all(`EXPLAIN QUERY PLAN ${sql}`, values).map((step) => step.detail);
      assert.doesNotMatch(plan.join('\n'), /SCAN|TEMP B-TREE/);
      const terms = { address: 'address=?', statuses: 'status=?', since: 'id>?', before: 'id<?' };
      const wanted = ['hidden=?', 'direction=?', ...Object.keys(query).flatMap((key) => terms[key] ?? [])];
      const searches = plan.filter((step) => step.startsWith('SEARCH'));
      assert.ok(searches.length > 0 && searches.every((step) => wanted.every((term) => step.includes(term))), plan[2]);
    });
  });

  it('applies all the missing migrations, or none', () => {
    const version = () => db.get('PRAGMA user_version').user_version;
    const steps = [...MIGRATIONS, 'ALTER TABLE transfers ADD note TEXT'];
    assert.throws(() => migrate(db, 'memory', [...steps, 'NONSENSE']), /syntax error/);
    assert.equal(version(), MIGRATIONS.length);
    migrate(db, 'memory', steps);
    assert.deepEqual([version(), list(db, { limit: 300 })], [steps.length, rows]);
    assert.throws(() => migrate(db, 'memory'), { code: 'ENOTSUP' });
  });
});
