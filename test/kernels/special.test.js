import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { close } from '../support/assertions.js';
import { logGamma } from '../support/distributions.js';

const positives = Array.from({ length: 601 }, (_, at) => Math.fround(10 ** (at / 40 - 7)));

function digamma(x) {
  let skipped = 0;
  for (; x < 500; x++) skipped += 1 / x;
  return Math.log(x) - 1 / (2 * x) - 1 / (12 * x ** 2) + 1 / (120 * x ** 4) - skipped;
}

const trigamma = (x) => (x < 100 ? 1 / x ** 2 + trigamma(x + 1) : 1 / x + 1 / (2 * x ** 2) + 1 / (6 * x ** 3));

function applied(kernel, inputs) {
  return withWorkspace((space) => {
    const values = space.floats([...inputs, 42]);
    space.kernels[kernel](values, inputs.length);
    assert.is(values.view()[inputs.length], 42, 'the cell past the count');
    return [...values.read(inputs.length)];
  });
}

// The last figure is the size below which the error is absolute, for functions that cross zero.
const cases = [
  ['applyLogGamma', logGamma, positives, 2],
  ['applyDigamma', digamma, positives, 1],
  ['applyTrigamma', trigamma, positives, 0],
];
for (const [kernel, reference, inputs, floor] of cases) {
  test(`${kernel} is within a millionth`, () => {
    applied(kernel, inputs).forEach((value, at) => {
      const expected = reference(inputs[at]);
      close(value, expected, 1e-6 * Math.max(floor, Math.abs(expected)), `at ${inputs[at]}`);
    });
  });
}

test('the ends of each domain', () => {
  const ends = (kernel) => applied(kernel, [0, Infinity, -Infinity, NaN]).join(' ');
  assert.is(ends('applyLogGamma'), 'Infinity Infinity NaN NaN');
  assert.is(ends('applyDigamma'), '-Infinity Infinity NaN NaN');
  assert.is(ends('applyTrigamma'), 'Infinity 0 NaN NaN');
});

test('the scalars have the precision of f64', () => {
  withWorkspace(({ kernels }) => {
    for (const x of positives) {
      close(kernels.scalarLog(x), Math.log(x), 1e-14);
      close(kernels.scalarExp(-x), Math.exp(-x), 1e-15 * Math.exp(-x));
      close(kernels.scalarLogGamma(x), logGamma(x), 1e-11 + 1e-14 * Math.abs(logGamma(x)));
      close(kernels.scalarDigamma(x), digamma(x), 1e-13 * Math.max(1, Math.abs(digamma(x))));
    }
    close(kernels.scalarLogGamma(0.5), Math.log(Math.PI) / 2, 2e-14);
    close(kernels.scalarDigamma(1), -0.5772156649015329, 1e-14);
    assert.ok(Number.isNaN(kernels.scalarLogGamma(-1.5)) && Number.isNaN(kernels.scalarDigamma(-Infinity)));
  });
});

test.run();
