import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { roundParts } from '../../src/models/auto/rounding.js';
import { TrainingRun } from '../../src/training/run.js';
import { above, below, close } from '../support/assertions.js';
import { tensorsOf } from '../support/edited-files.js';
import { generator } from '../support/planted.js';

const [USERS, ITEMS, RANK] = [400, 600, 450];
const { normal, below: draw } = generator(3);

function sparse(rows, columns, indicesOf, valueOf) {
  const lists = Array.from({ length: rows }, (_, row) => indicesOf(row));
  const offsets = new Int32Array(rows + 1);
  lists.forEach((list, row) => (offsets[row + 1] = offsets[row] + list.length));
  const values = Float32Array.from(lists.flatMap((list, row) => list.map((column) => valueOf(row, column))));
  return { rows, columns, offsets, indices: Int32Array.from(lists.flat()), values };
}

const first = (count) => Array.from({ length: count }, (_, at) => at);
const rowOf = ({ offsets, columns, values }, row) =>
  offsets ? values.subarray(offsets[row], offsets[row + 1]) : values.subarray(row * columns, (row + 1) * columns);

// Everyone has item 0, one user has each of the next 400, and nobody has the rest.
const [POPULAR, RARE, UNUSED] = [0, 1, 500];
const matrix = sparse(
  USERS,
  ITEMS,
  (user) => [0, user + 1],
  () => 1,
);
const vectors = () => ({ rows: ITEMS, columns: RANK, values: Float32Array.from({ length: ITEMS * RANK }, normal) });
const before = {
  'ials/itemFactors': vectors(),
  itemFactors: vectors(),
  itemNoises: Float32Array.from({ length: 5000 }, (_, at) => 1e-6 * (at + 1) ** 2),
  'ease/weights': sparse(
    ITEMS,
    ITEMS,
    () => first(50),
    (_, column) => (column % 2 ? -1 : 1) * (1 + column / 50),
  ),
  'transitions/forward': sparse(
    ITEMS,
    ITEMS,
    () => first(10),
    (_, step) => 0.8 ** step / Math.SQRT2,
  ),
};
const round = async (parameters, rows = matrix) =>
  (await roundParts(new TrainingRun({ seed: 1 }), { matrix: rows }, [{ parameters: structuredClone(parameters) }]))[0]
    .parameters;
const after = await round(before);

function errorOf(rounded, row, name = 'ials/itemFactors') {
  const [old, own] = [rowOf(before[name], row), rowOf(rounded[name], row)];
  return Math.hypot(...own.map((value, at) => value - old[at])) / Math.hypot(...old);
}

test('rounds a vector the less, the more users stand behind it', () => {
  above(errorOf(after, RARE), 0.2);
  below(errorOf(after, RARE), 0.6);
  above(errorOf(after, POPULAR), 0.01);
  below(errorOf(after, POPULAR), 0.03);
  below(errorOf(after, UNUSED), 0.02);
  assert.is(errorOf(after, RARE, 'itemFactors'), 0);
});

test('rounds less where there are more rows for each number, and not at all in a small model', async () => {
  const denser = sparse(
    100 * USERS,
    ITEMS,
    (user) => (user < USERS ? [0, user + 1] : [0, 598, 599]),
    () => 1,
  );
  below(errorOf(await round(before, denser), RARE), 0.06);
  const small = { 'ease/weights': before['ease/weights'] };
  assert.equal(await round(small), small);
});

test('keeps the leading digits of numbers of any size', () => {
  assert.not.equal(after.itemNoises, before.itemNoises);
  after.itemNoises.forEach((value, at) => close(value / before.itemNoises[at], 1, 1 / 64));
});

test('keeps a rare item’s largest weights, and its transitions of up to three steps', () => {
  const columnsOf = (name, row) => [...rowOf({ ...after[name], values: after[name].indices }, row)];
  assert.equal(columnsOf('ease/weights', POPULAR), first(50));
  assert.equal(columnsOf('ease/weights', RARE), first(50).slice(-14));
  assert.equal(
    rowOf(after['ease/weights'], RARE).map(Math.sign),
    Float32Array.from(first(14), (at) => (-1) ** at),
  );
  assert.equal(columnsOf('transitions/forward', RARE), first(3));
});

test('a large default model is rounded, and answers alike from its small file', async () => {
  const rows = first(6000).map((row) => ({ user: row % 1500, item: 20 * draw(15) + (row % 20) }));
  const model = await fit(rows, { rank: 160, iterations: 1, threads: 1 });
  const bytes = model.save();
  below(tensorsOf(bytes)['packed.ranking.ials/userFactors'].values.byteLength, 1500 * 160);
  const loaded = await load(bytes);
  assert.equal(loaded.factors(), model.factors());
  for (const who of [0, 7, { history: [3, 23] }]) assert.equal(loaded.recommend(who), model.recommend(who));
});

test.run();
