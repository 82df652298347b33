// The protocol of Kumar's thesis for multi-label methods, with default options in place of its search.
import { evaluateLabels, fitLabels } from 'lowrank';
import { readLabels } from 'lowrank/node';
import { dataPath } from '../data.js';
import { timed } from '../timing.js';
import { averaged } from './protocol.js';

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

async function onFold(model, data, folds, fold) {
  const [train, test] = [false, true].map((held) => part(data, (row) => (row % folds === fold) === held));
  const { result, ...time } = await timed(() => fitLabels(train, { model, seed: 1 }));
  return {
    info: result.info,
    ours: evaluateLabels(result, test),
    plain: evaluateLabels(majority(train), test),
    ...time,
  };
}

/** `published` holds the thesis's figures by set and metric. `fellBack` may name what a fit's notes say it came down to. */
export const labelExperiments = (model, folds, published, fellBack) =>
  Object.entries(published).flatMap(([set, figures]) => {
    let data;
    const runs = [];
    return Object.entries(figures).map(([metric, figure]) => ({
      name: set,
      published: figure,
      run: averaged(folds, (repeat) => async () => {
        data ??= await read(set);
        const { info, ours, plain, ...time } = (runs[repeat] ??= await onFold(model, data, folds, repeat - 1));
        return { metric, value: ours[metric], baseline: plain[metric], fallback: fellBack(info.notes.join()), ...time };
      }),
    }));
  });
