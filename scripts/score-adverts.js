// Scores the sensor decoders against a file with an advert on each line: node scripts/score-adverts.js FILE.jsonl
// A line is a sighting in JSON, with bytes in hex, any `key`, and the values to `expect`. Build first.
const fs = require('node:fs');
const { decodeAdvert } = require('../dist/lib/sensors');
const { parseAdvert } = require('../dist/lib/sensors/advert');
const { unitOf } = require('../dist/lib/sensors/quantities');

const TOLERANCES = { V: 0.01, A: 0.01, lx: 0.5 };
const LEAST_RIGHT = 0.95;

const agrees = (name, got, wanted) =>
  typeof wanted === 'number' ? Math.abs(got - wanted) <= (TOLERANCES[unitOf(name)] ?? 0.1) + 1e-9 : got === wanted;

function judge(line) {
  const decoded = decodeAdvert(parseAdvert(line), line.key ? Buffer.from(line.key, 'hex') : undefined);
  const got = { ...decoded?.values, ...decoded?.events };
  const names = Object.keys(line.expect);
  if (names.some((name) => name in got && !agrees(name, got[name], line.expect[name]))) return ['wrong', got];
  return [names.every((name) => name in got) ? 'right' : 'missed', got];
}

const [file] = process.argv.slice(2);
if (!file) {
  console.error('Give the file to score: node scripts/score-adverts.js FILE.jsonl');
  process.exit(2);
}
const counts = { right: 0, missed: 0, wrong: 0 };
for (const [index, text] of fs.readFileSync(file, 'utf8').split('\n').entries()) {
  if (text.trim() === '') continue;
  const line = JSON.parse(text);
  const [verdict, got] = judge(line);
  counts[verdict]++;
  if (verdict === 'right') continue;
  console.log(
    `${verdict}, line ${index + 1} (${line.source}): ${JSON.stringify(got)} for ${JSON.stringify(line.expect)}`,
  );
}
const total = counts.right + counts.missed + counts.wrong;
console.log(`${counts.right} of ${total} right, ${counts.missed} missed in whole or in part, ${counts.wrong} wrong`);
process.exitCode = total > 0 && counts.wrong === 0 && counts.right >= LEAST_RIGHT * total ? 0 : 1;
