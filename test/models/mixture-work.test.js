// The mixtures and the autoencoders warn of a long fit before they start it.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { catalogue } from '../../src/models/catalogue.js';
import { resolveOptions } from '../../src/serving/options.js';
import { above, below } from '../support/assertions.js';

const values = { min: 1, max: 5, mean: 3.5, deviation: 1, wholeNumbers: true };
const SHAPE = { users: 10_000, items: 20_000, entries: 2e6, feedback: 'explicit', values, side: {} };

for (const [id, slow, remedy] of [
  ['plsa', { rank: 200, earlyStopping: false }, /inverseTemperature/],
  ['gaussian-plsa', { rank: 200, earlyStopping: false }, /inverseTemperature/],
  ['cpr-plsa', { priorSearch: 'grid' }, /priorSearch/],
  ['langseth-nielsen', { structure: 'search' }, /structure/],
  ['langseth-nielsen', { variant: 'generalized', rank: 150 }, /mean-field/],
  ['sabae', { userClusters: 30, itemClusters: 30 }, /userClusters/],
  ['sabae', { rank: 64 }, /rank/],
  ['vae-cf', { variant: 'global', iterations: 20 }, /"local"/],
  ['vae-cf', { batching: 'nested', batchSize: 100, itemBatchSize: 100, iterations: 1 }, /"sequential"/],
  ['pcrl', { contextSample: 0 }, /contextSample/],
]) {
  test(`${id} counts minutes for ${JSON.stringify(slow)}, and names the cause`, () => {
    const method = catalogue.find((entry) => entry.id === id);
    const workOf = (given) => method.work(SHAPE, resolveOptions(method.options, given, SHAPE));
    below(workOf({ iterations: slow.iterations }).seconds, 120);
    above(workOf(slow).seconds, 120);
    assert.match(workOf(slow).shorten, remedy);
  });
}

test.run();
