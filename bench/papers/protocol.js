import { evaluate, fit } from 'lowrank';
import { timed } from '../timing.js';

const RATING_METRICS = ['rmse', 'mae', 'nmae', 'intervalCoverage'];

/**
 * An experiment's `run`: fits on the training rows of `load()` and measures on its test rows. `metric` is a key of what
 * `evaluate` returns, with `measure` as its options, or a named function of the model and the split. Among the options,
 * `fellBack(model)` may name the simpler method that the fit came down to.
 */
export const onSplit =
  (load, { fellBack, ...options } = {}, metric = 'rmse', measure = {}) =>
  async () => {
    const { train, test } = await load();
    const { result: model, ...time } = await timed(() => fit(train, { seed: 1, ...options }));
    const fallback = fellBack?.(model);
    if (typeof metric === 'function') {
      const plain = await fit(train, {
        model: model.info.parts[0].task === 'rating' ? 'biases' : 'popular',
        feedback: model.info.feedback,
      });
      return {
        metric: metric.name,
        value: await metric(model, { train, test }),
        baseline: await metric(plain, { train, test }),
        fallback,
        ...time,
      };
    }
    const rated = RATING_METRICS.includes(metric);
    const scores = await evaluate(model, test, { goal: rated ? 'rating' : 'ranking', ...measure });
    const label = rated || metric === 'auc' ? metric : `${metric}@${scores.count}`;
    return {
      metric: label,
      value: scores[metric],
      baseline: scores.baselines[rated ? 'biases' : 'popular'][metric],
      fallback,
      ...time,
    };
  };

/** The mean of `runFor(1)` to `runFor(count)`, with the standard deviation of their values. */
export const averaged = (count, runFor) => async () => {
  const runs = [];
  for (let repeat = 1; repeat <= count; repeat++) runs.push(await runFor(repeat)());
  const mean = (key) => (runs[0][key] === undefined ? undefined : runs.reduce((sum, run) => sum + run[key], 0) / count);
  const squares = runs.reduce((sum, { value }) => sum + (value - mean('value')) ** 2, 0);
  const fallbacks = runs.filter(({ fallback }) => fallback);
  return {
    ...runs[0],
    splits: count,
    sd: count > 1 ? Math.sqrt(squares / (count - 1)) : undefined,
    fallback: fallbacks.length > 0 ? `${fallbacks[0].fallback}, in ${fallbacks.length} of ${count}` : undefined,
    ...Object.fromEntries(['value', 'baseline', 'seconds', 'cpuSeconds'].map((key) => [key, mean(key)])),
  };
};
