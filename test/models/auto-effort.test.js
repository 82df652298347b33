// What auto spends: its efforts, and the work that its fits share.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, evaluate, fit } from '../../src/index.js';
import { BlendFits } from '../../src/models/auto/blend/fits.js';
import { blendOptions } from '../../src/models/auto/blend/members.js';
import { candidatesFor } from '../../src/models/auto/candidates.js';
import { itemKnn } from '../../src/models/item-knn/index.js';
import { resolveOptions } from '../../src/serving/options.js';
import { TrainingRun } from '../../src/training/run.js';
import { above, below, refuses } from '../support/assertions.js';
import { clicks, rmse, tastes } from '../support/planted.js';

const size = { users: 240, items: 90 };

async function watched(rows, options) {
  const reports = [];
  const model = await fit(rows, { ...options, onProgress: (report) => reports.push(report) });
  return { model, reports };
}

test('quick compares nothing, thorough samples longer, and both still learn', async () => {
  const { train, test: held } = tastes(size);
  const plain = rmse(await fit(train, { model: 'biases' }), held);
  const sweeps = [];
  for (const effort of ['quick', 'normal', 'thorough']) {
    const { model, reports } = await watched(train, { effort });
    sweeps.push(reports.filter((report) => report.model === 'bpmf').length);
    assert.is(
      reports.some(({ stage }) => stage === 'validating'),
      effort !== 'quick',
    );
    below(rmse(model, held), 0.8 * plain, effort);
    const { ndcg, baselines } = await evaluate(model, held);
    above(ndcg, 2 * baselines.popular.ndcg, effort);
  }
  below(sweeps[0], sweeps[1]);
  above(sweeps[2], 2 * sweeps[1]);
  await refuses(() => fit(train, { effort: 'fast' }), 'BAD_OPTION', /effort/);
});

test('more effort gives a long tail longer lists and more vectors', () => {
  const data = { users: 30_000, items: 40_000, entries: 800_000, feedback: 'implicit' };
  const sizes = ['quick', 'normal', 'thorough'].map((effort) => {
    const [, , ridge, spectral] = candidatesFor(data, { pairs: 1e8, coverage: 0.3 }, {}, () => {}, effort);
    return [ridge.options.candidates, spectral.options.rank];
  });
  assert.equal(sizes, [
    [50, 128],
    [100, 256],
    [300, 512],
  ]);
});

test('the final fit goes on from the trials, unless iterations is given', async () => {
  const { train } = clicks(size);
  const finalLosses = async (options) =>
    (await watched(train, options)).reports.filter(({ stage }) => stage === 'training').map(({ loss }) => loss);
  const [warm, cold] = [await finalLosses({}), await finalLosses({ iterations: 8 })];
  assert.equal([warm.length, cold.length], [3, 8]);
  below(warm[0] - warm.at(-1), 0.2 * (cold[0] - cold.at(-1)));
  below(warm.at(-1), 1.01 * cold.at(-1));
});

test('on very many rows, one method lists neighbours, and the vectors are narrower', () => {
  const data = { users: 480_000, items: 18_000, entries: 1e8, feedback: 'implicit' };
  const kept = candidatesFor(data, { pairs: 5e10, coverage: 0.7 }, {}, () => {});
  assert.not(kept.some(({ method }) => method.id === 'item-knn'));
  assert.is(kept.find(({ method }) => method.id === 'spectral').options.rank, 64);
});

test('the final fit keeps a trial that lacked almost no rows, and no other', async () => {
  const data = dataset(clicks(size).train).indexed.read('implicit').data;
  const run = new TrainingRun({ seed: 0, patience: 1, threads: 1 });
  const options = resolveOptions(itemKnn.options, {}, data);
  const { parameters } = await run.train(itemKnn, data, options, { stage: 'validating' });
  parameters.weights.values.fill(7);
  const firstWeight = async (share) => {
    const trial = { method: itemKnn, options, parameters, entries: share * data.entries };
    const fits = new BlendFits(run, blendOptions([{ ...trial, weight: 1 }]), [trial], true);
    return (await fits.final(data)).parameters['item-knn/weights'].values[0];
  };
  assert.is(await firstWeight(0.999), 7);
  below(await firstWeight(0.9), 2);
});

test.run();
