// The margin, pairwise and label methods warn of a long fit before they start it.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, fitLabels } from '../../src/index.js';
import { tagged } from '../support/labelled.js';
import { clicks, tastes } from '../support/planted.js';

const [rated, clicked] = [tastes().train, clicks({ users: 300, items: 200 }).train];
const MOST = 100_000;

/** The first report of a fit, which is then aborted. */
async function firstReport(train, data, options) {
  const stop = new AbortController();
  await train(data, { ...options, threads: 1, signal: stop.signal, onProgress: (report) => stop.abort(report) }).catch(
    (error) => assert.is(error, stop.signal.reason),
  );
  return stop.signal.reason;
}

for (const [train, data, model, long, advice] of [
  [fit, rated, 'mmmf', { variant: 'ordinal', bundleSteps: 10_000, iterations: 1000 }, 'bundleSteps'],
  [fit, rated, 'mmmf', { rank: 2000 }, 'rank'],
  [fit, rated, 'hmf', { penalty: 'validated', iterations: MOST }, 'penalty'],
  [fit, rated, 'anlf', { trialShare: 0, rank: 500, iterations: MOST }, 'rank'],
  [fit, clicked, 'bpr-knn', { iterations: MOST }, 'iterations'],
  [fit, clicked, 'mlauc', { userSamples: 1000, iterations: 1000 }, 'userSamples'],
  [fit, clicked, 'label-tree', { pretraining: MOST }, 'pretraining'],
  [fit, clicked, 'label-tree', { variant: 'flat', iterations: MOST }, 'learned'],
  [fitLabels, tagged(), 'grople', { rank: 100, steps: MOST, iterations: 1000 }, 'steps'],
  [fitLabels, tagged(1000), 'mlc-hmf', { rank: 500, iterations: MOST }, 'iterations'],
]) {
  test(`${model} warns at once of ${JSON.stringify(long)}, and not of its defaults`, async () => {
    const { iteration, warning } = await firstReport(train, data, { model, ...long });
    assert.is(iteration, 0);
    assert.match(warning, new RegExp(`^${model} may take about .*${advice}`));
    assert.is((await firstReport(train, data, { model })).warning, undefined);
  });
}

test.run();
