import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { close } from '../support/assertions.js';
import { covariance, equallyLikely, follows, independent, mean, normalCdf } from '../support/distributions.js';

const COUNT = 40_000;
const key = keysFor(1);
const every = (values, step, first) => values.filter((_, at) => at % step === first);

const uniforms = (name, count = COUNT) =>
  withWorkspace((space) => {
    const values = space.floats(count);
    space.kernels.fillUniform(name, values, count);
    return values.read();
  });

const normals = (rows, columns) =>
  withWorkspace((space) => {
    const matrix = space.matrix(rows, columns);
    space.kernels.fillNormal(0, rows, key('normal'), 1, matrix);
    return matrix.read().values;
  });

test('uniforms are uniform, and never 0 or 1', () => {
  const draws = uniforms(key('uniform'));
  follows(draws, (x) => x, 'uniform');
  close(covariance(draws, draws), 1 / 12, 0.0015);
  assert.ok(draws.every((draw) => draw > 0 && draw < 1));
});

test('lanes and successive vectors are independent', () => {
  const draws = uniforms(key('lanes'));
  for (let first = 0; first < 4; first++) {
    for (let second = first + 1; second < 8; second++)
      independent(every(draws, 8, first), every(draws, 8, second), `places ${first} and ${second}`);
  }
});

test('neighbouring keys, seeds, sweeps and purposes are independent', () => {
  const pairs = [
    [0, 1],
    [2 ** 32, 2 ** 33],
    [key('a'), keysFor(2)('a')],
    [key('a', 1), key('a', 2)],
    [key('a'), key('b')],
  ];
  for (const [first, second] of pairs) independent(uniforms(first), uniforms(second), `keys ${first} and ${second}`);
  follows(
    Array.from({ length: 3000 }, (_, sweep) => uniforms(key('first', sweep), 1)[0]),
    (x) => x,
    'first draws',
  );
});

test('integers are equally likely, even below a bound that a plain multiply would bias', () => {
  const integers = (bound) =>
    withWorkspace((space) => {
      const values = space.ints(COUNT);
      space.kernels.fillIntegers(key('integers'), bound, values, COUNT);
      return values.read();
    });
  for (const bound of [2, 7, 100]) {
    assert.ok(integers(bound).every((draw) => draw >= 0 && draw < bound));
    equallyLikely(integers(bound), bound, `below ${bound}`);
  }
  equallyLikely(
    integers(3 * 2 ** 29).map((draw) => draw % 3),
    3,
    'remainders',
  );
});

test('normals have the right shape and tails', () => {
  const draws = normals(1000, 400);
  follows(draws.subarray(0, COUNT), normalCdf, 'normal');
  [0, 1, 0, 3].forEach((moment, at) => close(mean(draws.map((draw) => draw ** (at + 1))), moment, 0.007 * 2 ** at));
  close(draws.filter((draw) => Math.abs(draw) > 3).length, 1080, 130, 'beyond three deviations');
});

test('normals are independent within a row and between rows', () => {
  const draws = Float64Array.from(normals(8000, 9), normalCdf);
  for (let column = 1; column < 9; column++)
    independent(every(draws, 9, 0), every(draws, 9, column), `column ${column}`);
  independent(every(draws, 18, 0), every(draws, 18, 9), 'rows');
});

test('every permutation is equally likely', () => {
  for (const [size, orders] of [
    [2, 2],
    [3, 6],
    [4, 24],
    [5, 120],
    [6, 720],
  ]) {
    const numbers = new Map();
    const outcomes = withWorkspace((space) => {
      const order = space.ints(size);
      return Array.from({ length: 12_000 }, (_, sweep) => {
        space.kernels.fillPermutation(key('order', sweep), order, size);
        const text = order.view().join('');
        if (!numbers.has(text)) numbers.set(text, numbers.size);
        return numbers.get(text);
      });
    });
    assert.is(numbers.size, orders);
    equallyLikely(outcomes, orders, `${size} items`);
  }
});

test.run();
