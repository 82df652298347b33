// The protocol of Kumar's thesis for multi-label methods, with default options in place of its search.
import { evaluateLabels, fitLabels } from 'lowrank';
import { readLabels } from 'lowrank/node';
import { dataPath } from '../data.js';
import { timed } from '../timing.js';

const read = async (set) =>
  (await readLabels(dataPath(`multilabel/${set}/${set}.arff${set === 'genbase' ? '.gz' : ''}`))).data;

const part = ({ features, labels, labelNames }, has) => ({
  features: features.filter((_, row) => has(row)),
  labels: labels.filter((_, row) => has(row)),
  labelNames,
});

/** Gives every row the labels that most training rows have. */
function majority({ labels, labelNames }) {
  const common = labelNames.filter((name) => 2 * labels.filter((own) => own.includes(name)).length > labels.length);
  return { info: { labels: labelNames }, predict: () => common };
}

async function crossValidated(model, set, folds) {
  const data = await read(set);
  const runs = [];
  for (let fold = 0; fold < folds; fold++) {
    const [train, test] = [false, true].map((held) => part(data, (row) => (row % folds === fold) === held));
    const { result, ...time } = await timed(() => fitLabels(train, { model, seed: 1 }));
    runs.push({ ours: evaluateLabels(result, test), plain: evaluateLabels(majority(train), test), ...time });
  }
  return runs;
}

/** `published` holds the thesis's figures by set and metric. Times are for one fit. */
export function labelExperiments(model, folds, published) {
  const protocol = Object.entries(published).flatMap(([set, figures]) => {
    let runs;
    return Object.entries(figures).map(([metric, figure]) => ({
      name: `${set}, ${folds} folds`,
      published: figure,
      async run() {
        runs ??= await crossValidated(model, set, folds);
        const mean = (of) => runs.reduce((sum, run) => sum + of(run), 0) / folds;
        return {
          metric,
          value: mean(({ ours }) => ours[metric]),
          baseline: mean(({ plain }) => plain[metric]),
          seconds: mean((run) => run.seconds),
          cpuSeconds: mean((run) => run.cpuSeconds),
        };
      },
    }));
  });
  const budgets = ['emotions', 'medical'].map((set) => ({
    name: `${set}, all rows, budget 5 s`,
    async run() {
      const data = await read(set);
      const { result, ...time } = await timed(() => fitLabels(data, { model, seed: 1 }));
      return { metric: 'training accuracy', value: evaluateLabels(result, data).accuracy, ...time };
    },
  }));
  return [...protocol, ...budgets];
}
