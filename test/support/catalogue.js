// Runs one set of tests over every model, each on the kind of data that it takes.
import { suite } from 'uvu';
import { dataset, fit, models } from '../../src/index.js';
import { definitionOf } from '../../src/models/catalogue.js';
import { readsEvents } from '../../src/serving/histories.js';
import { clicks, sideData, tastes, withTimes } from './planted.js';

/** `MODEL=als,sgd npm test -- common` narrows the run. */
const chosen = process.env.MODEL?.split(',');

const needsTimes = (id) => Array.isArray(definitionOf(id).needs) && readsEvents(definitionOf(id).needs);

export function forEachModel(define) {
  for (const description of models.filter(({ id }) => chosen?.includes(id) ?? true)) {
    const { id, task, uses } = description;
    const rated = task !== 'ranking';
    const planted = (size) => {
      const rows = rated ? tastes(size) : clicks(size);
      return needsTimes(id) ? { ...rows, train: withTimes(rows.train) } : rows;
    };
    const { train, test: held } = planted();
    const side = Object.fromEntries(Object.entries(sideData()).filter(([name]) => uses[name]));
    const data = dataset(train, side);
    const trainOn = (rows, options) => fit(rows, { model: id, seed: 1, ...options });
    let cached;
    const test = suite(id);
    define(test, {
      description,
      rated,
      planted,
      train,
      held,
      side,
      data,
      trainOn,
      fitted: () => (cached ??= trainOn(data)),
      historyOf: (user) =>
        train.filter((row) => row.user === user).map(({ item, value }) => (rated ? { item, value } : item)),
    });
    test.run();
  }
}
