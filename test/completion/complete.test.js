import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { chooseUnits } from '../../src/completion/units.js';
import { complete, models } from '../../src/index.js';
import { above, below, close, refuses } from '../support/assertions.js';
import { lowRank, masked, squaredError } from '../support/matrices.js';
import { generator, mean } from '../support/planted.js';

const noisy = masked(61, 37, lowRank(61, 37, 2), { noise: 0.3 });
const missingIn = (matrix) => (at) => Number.isNaN(matrix.values[at]);
const tiny = { rows: 2, columns: 2, values: [1, 2, 3, NaN] };

test('estimates every cell, with deviations that cover new measurements', async () => {
  const { rows, columns, values, sd, info } = await complete(noisy.matrix);
  assert.equal([rows, columns, info.notes], [61, 37, []]);
  below(squaredError(values, noisy.truth), 0.04);
  const { normal } = generator(9);
  const covered = noisy.truth.map((value, at) => Math.abs(value + 0.3 * normal() - values[at]) < 1.645 * sd[at]);
  close(mean(covered), 0.9, 0.06, 'coverage');
});

test('blocks of rows join up', async () => {
  const { matrix, truth } = masked(1030, 5, (row, column) => (row % 7) + column);
  const { values, sd } = await complete(matrix, { iterations: 30, rank: 3 });
  below(squaredError(values.subarray(-50), truth.subarray(-50)), 0.3);
  assert.ok(sd.every((deviation) => deviation > 0));
});

test('does not clip to the known range', async () => {
  const { matrix } = masked(12, 12, (row, column) => row + column, { missing: 0 });
  matrix.values[143] = NaN;
  above((await complete(matrix)).values[143], 21.5);
});

test('columns in different units are all estimated well', async () => {
  const cell = lowRank(150, 8, 1);
  const { normal } = generator(4);
  const [offsets, scales] = [
    [40, 6e4, 1.7, 1.7e12, -5, 0, 170, 0.002],
    [12, 2e4, 0.1, 1e3, 1, 300, 9, 1e-4],
  ];
  const standard = (row, column) => cell(row, 0) / Math.abs(cell(0, 0)) + 0.1 * normal() * (1 + (column % 2));
  const { matrix, truth } = masked(150, 8, (row, column) => offsets[column] + scales[column] * standard(row, column));
  const { values, sd, info } = await complete(matrix);
  assert.match(info.notes[0], /own mean and scale/);
  scales.forEach((scale, column) => {
    const counts = (at) => at % 8 === column && missingIn(matrix)(at);
    const error = Math.sqrt(squaredError(values, truth, counts));
    below(error / scale, 0.4, `column ${column}`);
    close(Math.log(mean(sd.filter((_, at) => counts(at))) / error), 0, 0.7, `sd of column ${column}`);
  });
});

test('columns of one low-rank matrix keep their unit, however few their cells', () => {
  for (const seed of [1, 2, 3, 4, 5]) {
    const { matrix } = masked(80, 80, lowRank(80, 80, 2, seed), { missing: 0.85, noise: 0.2, seed: 10 + seed });
    const standardizes = (change) =>
      chooseUnits({ ...matrix, values: matrix.values.map((value, at) => change(value, at % 80)) }).standardized;
    assert.not(standardizes((value) => value));
    assert.ok(
      standardizes((value, column) => (column === 0 ? 100 * value : value)),
      'one wide column',
    );
    assert.ok(
      standardizes((value, column) => (column < 10 ? value / 100 : value)),
      'some narrow columns',
    );
    assert.ok(
      standardizes((value, column) => (column === 0 ? 30 + value : value)),
      'one far column',
    );
  }
});

test('a constant column stays constant, and one known cell leaves doubt', async () => {
  const values = [1, 2024, 500, 2, 2024, null, 3, null, null, null, 2024, null];
  const result = await complete({ rows: 4, columns: 3, values });
  assert.equal([result.values[7], result.sd[7], result.values[5]], [2024, 0, 500]);
  above(result.sd[5], 100);
});

test('values far from zero keep their digits', async () => {
  const values = noisy.matrix.values.map((value) => value + 1e10);
  const result = await complete({ ...noisy.matrix, values });
  const shifted = result.values.map((value) => value - 1e10);
  below(squaredError(shifted, noisy.truth), 0.04);
});

test('keepKnown returns known cells exactly', async () => {
  const { values, sd } = await complete({ ...tiny, values: [0.1, 0.2, 0.3, null] }, { keepKnown: true });
  assert.equal([...values.subarray(0, 3), ...sd.subarray(0, 3)], [0.1, 0.2, 0.3, 0, 0, 0]);
  above(sd[3], 0);
});

test('every rating model fills empty rows and columns, or names the side data that it needs', async () => {
  const isEmpty = (row, column) => row === 0 || row === 8 || column === 6;
  const { matrix } = masked(9, 7, (row, column) => (isEmpty(row, column) ? NaN : 1 + ((row + column) % 5)));
  for (const { id, uses } of models.filter(({ task }) => task === 'rating')) {
    const run = () => complete(matrix, { model: id });
    if (Object.values(uses).includes('required')) await refuses(run, 'MISSING_DATA', /a matrix does not have/);
    else assert.ok((await run()).values.every(Number.isFinite), id);
  }
  assert.not('sd' in (await complete(matrix, { model: 'als' })));
});

test('smooth fills an empty row or column from its neighbours', async () => {
  const wave = (row, column) => 3 * Math.sin(row / 6) + 2 * Math.cos(column / 5);
  for (const isEmpty of [(at) => Math.floor(at / 30) === 9, (at) => at % 30 === 15]) {
    const { matrix, truth } = masked(40, 30, wave);
    matrix.values = matrix.values.map((value, at) => (isEmpty(at) ? NaN : value));
    const errorWith = async (options) => squaredError((await complete(matrix, options)).values, truth, isEmpty);
    const rough = await errorWith({});
    for (const model of [undefined, 'bpmf']) below(await errorWith({ model, smooth: true }), rough / 4, model);
  }
});

test('refuses what it cannot do, naming the cause', async () => {
  for (const [matrix, options, code, pattern] of [
    [[[1, 2]], {}, 'BAD_INPUT', /rows, columns, values/],
    [{ ...tiny, rows: 1.5 }, {}, 'BAD_INPUT', /rows must be/],
    [{ ...tiny, values: [1, 2, 3] }, {}, 'BAD_INPUT', /4 values, not 3/],
    [{ ...tiny, values: [1, 2, '3', 4] }, {}, 'BAD_VALUE', /row 2, column 1 has the value "3"/],
    [{ ...tiny, values: [1, Infinity, 3, 4] }, {}, 'BAD_VALUE', /row 1, column 2/],
    [{ ...tiny, values: [NaN, null, NaN, NaN] }, {}, 'NO_ROWS', /Every cell is missing/],
    [{ rows: 1e4, columns: 1e4, values: [] }, {}, 'TOO_LARGE', /50,000,000 cells/],
    [tiny, null, 'BAD_OPTION', /must be an object/],
    [tiny, { model: 'ials' }, 'BAD_OPTION', /ranks items/],
    [tiny, { model: 'als', smooth: true }, 'BAD_OPTION', /cannot use smoothness.*one of \w/],
    [tiny, { smoth: true }, 'UNKNOWN_OPTION', /"smooth"/],
    [tiny, { validation: [] }, 'BAD_OPTION', /a share/],
  ])
    await refuses(() => complete(matrix, options), code, pattern);
});

test.run();
