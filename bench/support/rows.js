// A benchmark's results, and the table that shows them.

/**
 * Sets our figure beside one from the same run. `target` is `{ ratio }`, the most that ours may be as a multiple of the
 * other, or `{ excess }`, which ours less the other must stay under.
 */
const row = ({ measure, ours, beside, unit, target }) => ({
  measure,
  ours,
  beside,
  unit,
  ratio: ours / beside,
  target,
});

const isMet = ({ ours, beside, target }) =>
  'ratio' in target ? ours / beside <= target.ratio : ours - beside < target.excess;

function cells(result) {
  const { measure, ours, beside, unit, ratio, target } = result;
  return [
    measure,
    `${ours.toFixed(2)} ${unit}`,
    `${beside.toFixed(2)} ${unit}`,
    ratio.toFixed(3),
    'ratio' in target ? `at most ${target.ratio.toFixed(2)}` : `under +${target.excess} ${unit}`,
    isMet(result) ? 'met' : 'MISSED',
  ];
}

function table(rows) {
  const lines = [['Measure', 'Ours', 'Beside', 'Ratio', 'Target', ''], ...rows.map(cells)];
  const width = (column) => Math.max(...lines.map((line) => line[column].length));
  const format = (line) => line.map((cell, column) => cell.padEnd(width(column))).join('  ');
  return lines.map((line) => format(line).trimEnd()).join('\n');
}

/** The seconds that `work` takes. */
async function seconds(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

module.exports = { isMet, row, seconds, table };
