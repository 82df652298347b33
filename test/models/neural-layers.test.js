import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { withWorkspace } from '../../bindings/workspace.js';
import { transposed } from '../../src/linalg/algebra.js';
import { threaded } from '../../src/linalg/steps.js';
import {
  ACTIVATIONS,
  backwardAll,
  denseLayer,
  forward,
  forwardAll,
  weightsOf,
} from '../../src/models/common/neural/dense.js';
import { backThroughGaussian, drawGaussian } from '../../src/models/common/neural/gaussian.js';
import { adam, rmsProp } from '../../src/models/common/neural/optimizers.js';
import { trainable } from '../../src/models/common/neural/weights.js';
import { allClose, close } from '../support/assertions.js';
import { cell, noise, onThreads, place, readPadded, sameMatrix, sparsify, tabulate, times } from '../support/dense.js';
import { checkGradient, perform } from '../support/neural.js';
import { mean } from '../support/planted.js';

const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const PLAIN = {
  linear: (x) => x,
  relu: (x) => Math.max(x, 0),
  softplus: (x) => Math.log1p(Math.exp(x)),
  logSigmoid: (x) => -Math.log1p(Math.exp(-x)),
};

/** Row 0 and column 0 are empty. */
function holed(rows, columns) {
  const draws = noise(rows, columns);
  return tabulate(rows, columns, (row, column) => ((row * column) % 4 === 0 ? 0 : cell(draws, row, column)));
}

const inputForms = (space, plain) => {
  const byRow = space.csr(sparsify(plain));
  return [place(space, 'matrix', plain), byRow, { byRow, byColumn: transposed(space, byRow) }];
};

function biasedLayer(space, key, inputs, outputs, activation) {
  const layer = denseLayer(space, key, { inputs, outputs, activation });
  layer.biases.values.write(noise(1, outputs, key).values);
  return layer;
}

const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

test('a layer matches its formula, with dense or sparse input', () =>
  withWorkspace((space) => {
    const plain = holed(9, 7);
    for (const activation of ACTIVATIONS) {
      const layer = biasedLayer(space, 1, 7, 5, activation);
      const [sums, biases] = [times(plain, layer.weights.values.read()), layer.biases.values.read().values];
      const expected = tabulate(9, 5, (row, at) => PLAIN[activation](cell(sums, row, at) + biases[at]));
      for (const input of inputForms(space, plain))
        sameMatrix(readPadded(perform(space, forward(space, layer, input))), expected, 1e-5, activation);
    }
  }));

test('every gradient of a stack of layers matches finite differences', () =>
  withWorkspace((space) => {
    const upstream = noise(6, 3, 5);
    for (const activation of ACTIVATIONS) {
      const layers = [
        biasedLayer(space, 2, 7, 5, activation),
        denseLayer(space, 3, { inputs: 5, outputs: 3, activation: 'softplus', biased: false }),
      ];
      for (const input of inputForms(space, holed(6, 7))) {
        const loss = () => dot(perform(space, forwardAll(space, layers, input))[1].read().values, upstream.values);
        const atInput = space.matrix(6, 7);
        const pass = function* () {
          const outputs = yield* forwardAll(space, layers, input);
          const gradient = yield* backwardAll(space, layers, input, outputs, place(space, 'matrix', upstream));
          if (gradient) atInput.write(gradient.read().values);
        };
        // Twice, since a second pass must replace the gradients and not add to them.
        perform(space, pass());
        perform(space, pass());
        const all = [...layers.flatMap(weightsOf), ...(input.cells ? [{ values: input, gradient: atInput }] : [])];
        for (const weights of all) checkGradient(weights, loss, { nudge: 1e-3, tolerance: 5e-3, label: activation });
      }
    }
  }));

test('slopes keep their precision where softplus flattens', () =>
  withWorkspace((space) => {
    const inputs = Float32Array.of(-25, -9, -4.1, -3.8, 30);
    const [outputs, gradient] = [space.matrix(1, 5).write(inputs), space.matrix(1, 5).write(inputs.map(() => 1))];
    space.kernels.activateRows(0, 1, ACTIVATIONS.indexOf('softplus'), null, outputs);
    space.kernels.backThroughActivation(0, 1, ACTIVATIONS.indexOf('softplus'), outputs, gradient);
    inputs.forEach((x, at) => close(gradient.row(0)[at] / sigmoid(x), 1, 1e-4));
  }));

test('Gaussian samples have the given moments', () =>
  withWorkspace((space) => {
    const [means, logVariances] = [2, Math.log(0.25)].map((value) =>
      place(
        space,
        'matrix',
        tabulate(2000, 5, () => value),
      ),
    );
    const sample = space.matrix(2000, 5);
    perform(space, drawGaussian(1, means, logVariances, sample));
    const { values } = readPadded(sample);
    close(mean(values), 2, 0.02);
    close(mean(values.map((value) => (value - 2) ** 2)), 0.25, 0.01);
  }));

test('the gradients of a sample and its divergence match finite differences', () =>
  withWorkspace((space) => {
    const [means, logVariances, sample] = [1, 2, 3].map((seed) =>
      trainable(space, place(space, 'matrix', noise(3, 5, seed))),
    );
    const upstream = noise(3, 5, 4).values;
    const divergence = () => {
      const [centres, logs] = [means, logVariances].map(({ values }) => values.read().values);
      return logs.reduce((sum, log, at) => sum + (centres[at] ** 2 + Math.exp(log) - 1 - log) / 2, 0);
    };
    const loss = () => {
      perform(space, drawGaussian(9, means.values, logVariances.values, sample.values));
      return dot(sample.values.read().values, upstream) + 0.3 * divergence();
    };
    loss();
    sample.gradient.write(upstream);
    close(perform(space, backThroughGaussian(space, { means, logVariances }, sample, 0.3)), divergence(), 1e-5);
    for (const weights of [means, logVariances]) checkGradient(weights, loss, { tolerance: 1e-3 });
  }));

test('Adam and RMSProp follow their formulas', () =>
  withWorkspace((space) => {
    for (const [make, first, second, corrected] of [
      [adam, 0.9, 0.999, true],
      [rmsProp, 0, 0.9, false],
    ]) {
      const expected = noise(5, 7).values;
      const weights = trainable(space, space.matrix(5, 7).write(expected));
      const descend = make(space, [weights]);
      const [means, squares] = [new Float64Array(35), new Float64Array(35)];
      for (let count = 1; count <= 4; count++) {
        const slopes = noise(5, 7, 10 * count).values;
        weights.gradient.write(slopes);
        perform(space, descend(0.1));
        slopes.forEach((slope, at) => {
          means[at] = first * means[at] + (1 - first) * slope;
          squares[at] = second * squares[at] + (1 - second) * slope ** 2;
          const scale = corrected ? Math.sqrt(1 - second ** count) / (1 - first ** count) : 1;
          expected[at] -= (0.1 * scale * means[at]) / Math.sqrt(squares[at]);
        });
      }
      allClose(readPadded(weights.values).values, expected, 1e-4);
    }
  }));

test('training gives the same bits at any thread count', async () => {
  const plain = sparsify(holed(300, 200));
  const train = threaded(function* (space) {
    const layers = [biasedLayer(space, 1, 200, 131, 'relu'), biasedLayer(space, 2, 131, 70, 'softplus')];
    const [input, descend] = [space.csr(plain), adam(space, layers.flatMap(weightsOf))];
    for (let count = 0; count < 3; count++) {
      const outputs = yield* forwardAll(space, layers, input);
      yield* backwardAll(space, layers, input, outputs, place(space, 'matrix', outputs[1].read()));
      yield* descend(0.01);
    }
    return Buffer.from(layers[0].weights.values.read().values.buffer);
  });
  // The first threaded run gives the workers time to start.
  const [early, alone, late] = [await onThreads(3, train), await onThreads(1, train), await onThreads(3, train)];
  assert.ok(alone.equals(early) && alone.equals(late));
});

test.run();
