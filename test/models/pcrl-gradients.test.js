import { test } from 'uvu';
import { withWorkspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { Autoencoder } from '../../src/models/pcrl/autoencoder.js';
import { Decoder } from '../../src/models/pcrl/decoder.js';
import { Gammas } from '../../src/models/poisson/gammas.js';
import { above, allClose, below, close } from '../support/assertions.js';
import { cell, flip, noise, place, readPadded, sameMatrix, sparsify, tabulate, times } from '../support/dense.js';
import { gammaDivergence } from '../support/gamma.js';
import { checkGradient, perform } from '../support/neural.js';
import { mean } from '../support/planted.js';

const OFFSET = 0.3;
const key = keysFor(1);
const small = { rank: 3, hidden: 5, priorShape: 1, priorRate: 1, contextSample: 4 };
const mapped = (matrix, change) => ({ ...matrix, values: matrix.values.map(change) });
const positive = (rows, columns, seed) => mapped(noise(rows, columns, seed), Math.exp);
/** Row 0 is empty. */
const someContexts = (rows, columns) =>
  tabulate(rows, columns, (row, column) => Number(row > 0 && (row * (column + 2)) % 5 < 2));

/** Codes with one shape and rate. `back` gives the mean gradients, for the same target everywhere. */
function drawCodes(space, rows, columns, shape, rate) {
  const filled = (value) => {
    const matrix = space.matrix(rows, columns);
    matrix.cells.fill(value);
    return matrix;
  };
  const [sample, slopes, scores, byShape, byRate, upstream] = Array.from({ length: 6 }, () =>
    space.matrix(rows, columns),
  );
  const outputs = { shapes: filled(shape - OFFSET), rates: filled(rate - OFFSET) };
  const codes = space.struct('GammaCodes', { ...outputs, sample, slopes, scores });
  space.kernels.drawGammaCodes(0, rows, key('codes'), codes);
  const back = (centredLosses, targetShape, targetRate) =>
    space.scope(() => {
      const target = [filled(targetShape), space.floats(columns).fill(targetRate)];
      space.kernels.backThroughGammaCodes(0, rows, codes, upstream, centredLosses, ...target, byShape, byRate);
      return [byShape, byRate].map(({ cells }) => space.kernels.sum(cells, cells.length) / cells.length);
    });
  return { sample, upstream, back };
}

test('codes have the moments of their Gamma', () =>
  withWorkspace((space) => {
    for (const shape of [0.4, 2]) {
      const { values } = drawCodes(space, 1000, 100, shape, 1.5).sample.read();
      const expected = shape / 1.5;
      close(mean(values) / expected, 1, 0.015, 'mean');
      close(mean(values.map((value) => (value - expected) ** 2)) / (expected / 1.5), 1, 0.04, 'variance');
    }
  }));

test('the gradient of E√β is unbiased, and only with its score term', () =>
  withWorkspace((space) => {
    const [rows, columns, rootMean] = [100_000, 20, 0.3933];
    const { sample, upstream, back } = drawCodes(space, rows, columns, 0.4, 1.5);
    const centredLosses = space.floats(rows).fill(-columns * rootMean);
    const [draws, slopes, sums] = [sample.cells.view(), upstream.cells.view(), centredLosses.view()];
    for (let at = 0; at < draws.length; at++) {
      sums[Math.floor(at / columns)] += Math.sqrt(draws[at]);
      if (draws[at] > 0) slopes[at] = 0.5 / Math.sqrt(draws[at]);
    }
    // The target is the posterior itself, so the KL has no gradient.
    const [byShape, byRate] = back(centredLosses, 0.4, 1.5);
    close(byShape, 0.7106, 0.0015, 'shape');
    close(byRate, -rootMean / 3, 0.0005, 'rate');
    close(back(centredLosses.fill(0), 0.4, 1.5)[0], 0.716, 0.0015, 'without the score');
  }));

test('without contexts, free shapes and rates descend to those of plain Poisson factorisation', () =>
  withWorkspace((space) => {
    let posterior = [1, 1];
    for (let step = 0; step < 300; step++) {
      const slopes = space.scope(() => drawCodes(space, 4, 4, ...posterior).back(space.floats(4), 1.7, 0.9));
      posterior = posterior.map((value, at) => value - 0.3 * slopes[at]);
    }
    allClose(posterior, [1.7, 0.9], 1e-3);
  }));

test('the context loss and its gradients are exact with one slice, and unbiased with several', () =>
  withWorkspace((space) => {
    const [rows, columns] = [38, 75];
    const [contexts, hidden] = [someContexts(rows, columns), noise(rows, small.hidden)];
    for (const [contextSample, slices] of [
      [0, 1],
      [40, 2],
      [8, 10],
    ]) {
      const decoder = new Decoder(space, key, sparsify(contexts), { ...small, variant: 'point', contextSample });
      const output = decoder.weights[1];
      const weights = noise(columns, small.hidden, 2);
      output.values.write(weights.values);
      const rates = mapped(times(hidden, flip(weights)), (logit) => 1 / (1 + Math.exp(-logit)));
      const slopes = mapped(rates, (rate, at) => (rate - contexts.values[at]) * (1 - rate));
      const terms = mapped(rates, (rate, at) => rate - contexts.values[at] * Math.log(rate));

      const runs = Array.from({ length: slices }, (_, shift) => {
        const [batch, losses] = [space.csr(sparsify(contexts)), space.floats(rows)];
        function* pass() {
          const gradient = yield* decoder.reconstruct(place(space, 'matrix', hidden), batch, shift, losses);
          return [{ rows, columns: 1, values: losses.read() }, readPadded(gradient), readPadded(output.gradient)];
        }
        return perform(space, pass());
      });
      [
        times(
          terms,
          tabulate(columns, 1, () => 1),
        ),
        times(slopes, weights),
        times(flip(slopes), hidden),
      ].forEach((expected, part) => {
        const average = mapped(expected, (_, at) => mean(runs.map((run) => run[part].values[at])));
        sameMatrix(average, expected, 1e-4, `${slices} slices, part ${part}`);
      });
    }
  }));

for (const variant of ['bayesian', 'point']) {
  test(`with frozen noise, every gradient of the ${variant} form matches finite differences`, () =>
    withWorkspace((space) => {
      const [size, batch] = [9, Int32Array.of(7, 2, 4, 1, 8, 3)];
      const contexts = sparsify(someContexts(size, size));
      const network = new Autoencoder(space, key, contexts, { ...small, variant }, 1);
      const all = [...network.encoder.weights, ...network.decoder.weights];
      // Away from the start, where the variances are too small to matter.
      all.forEach(({ values }, at) => values.write(noise(values.rows, values.columns, at + 1).values));
      const [shapes, rates] = [positive(size, small.rank, 3), positive(1, small.rank, 4).values];
      const target = { shapes: place(space, 'matrix', shapes), rates: space.floats(rates) };
      const [items, allContexts] = [Gammas.blank(space, small, size, small.rank), space.csr(contexts)];

      const differentiate = () => perform(space, network.differentiate(batch, target, 0));
      const loss = () => {
        perform(space, network.encoder.encode(allContexts, items));
        let total = differentiate();
        for (const item of batch) {
          items.shapes.row(item).forEach((shape, k) => {
            total += gammaDivergence(shape, shape / items.means.row(item)[k], cell(shapes, item, k), rates[k]);
          });
        }
        return total;
      };
      all.forEach((weights, at) => {
        // The baselines settle on the frozen losses, which leaves only the pathwise gradient.
        for (let repeat = 0; repeat < 40; repeat++) differentiate();
        checkGradient(weights, loss, { nudge: 2e-3, label: `weights ${at}` });
      });
    }));
}

test('the encoder’s gradient has the score term, in proportion to the loss above its baseline', () =>
  withWorkspace((space) => {
    const network = new Autoencoder(space, key, sparsify(someContexts(8, 8)), { ...small, variant: 'point' }, 1);
    const target = {
      shapes: place(space, 'matrix', positive(8, small.rank, 3)),
      rates: space.floats(small.rank).fill(1),
    };
    const [none, once, twice] = [0, 10, 20].map((baseline) => {
      network.baselines.fill(baseline);
      perform(space, network.differentiate(Int32Array.of(1, 2, 5), target, 0));
      return network.encoder.weights.flatMap(({ gradient }) => [...gradient.read().values]);
    });
    const term = once.map((slope, at) => slope - none[at]);
    above(Math.max(...term.map(Math.abs)), 0.01);
    allClose(
      twice,
      once.map((slope, at) => slope + term[at]),
      1e-4,
    );
  }));

test('each step draws the decoder’s weights afresh, unless they are points', () =>
  withWorkspace((space) => {
    const contexts = sparsify(someContexts(8, 8));
    const codes = place(space, 'matrix', positive(8, small.rank, 3));
    const [drawn, point] = ['bayesian', 'point'].map((variant) => {
      const decoder = new Decoder(space, key, contexts, { ...small, variant, contextSample: 0 });
      const [first, second] = [0, 1].map((time) => {
        const losses = space.floats(8);
        perform(space, decoder.differentiate(codes, space.csr(contexts), time, 1, losses));
        return mean(losses.read());
      });
      return Math.abs(first - second);
    });
    above(drawn, 1e-4);
    below(point, 1e-7);
  }));

test('the users’ update never lowers the bound when each item has its own rates', () =>
  withWorkspace((space) => {
    const counts = space.csr(sparsify(someContexts(11, 9)));
    const [shapes, means] = [1, 2].map((seed) => place(space, 'matrix', positive(9, 3, seed)));
    const [items, users] = [new Gammas(space, small, shapes, means), Gammas.blank(space, small, 11, 3)];
    perform(space, items.refresh());
    perform(space, users.randomize(key('users')));
    const bounds = Array.from({ length: 10 }, () => perform(space, users.update(counts, items)));
    bounds.slice(1).forEach((bound, at) => below(bounds[at], bound + 1e-4));
    above(bounds[9], bounds[1]);
  }));

test.run();
