// Trains the default model, and shows how good it is and what it recommends.
import { escapeControls, plural, quote } from '../../base/wording.js';
import { dataset, type Dataset } from '../../data/dataset.js';
import type { Id } from '../../data/ids.js';
import type { Row } from '../../data/rows.js';
import type { BaselineName } from '../../evaluation/baselines.js';
import { evaluate, type Evaluation } from '../../evaluation/evaluate.js';
import type { MetricName } from '../../evaluation/metrics.js';
import { fit } from '../../models/fit.js';
import type { Model } from '../../serving/model.js';
import { readInput, type InputFlags } from '../input-flags.js';
import { print, printTable } from '../output.js';
import { withProgress } from '../progress.js';
import { describeCause } from '../wording.js';
import { sampleRatings } from './sample.js';
import { chooseSplit } from './split-choice.js';

const USERS_SHOWN = 3;
const ITEMS_SHOWN = 5;
/** With fewer, a held-out figure would be chance. */
const ROWS_TO_JUDGE = 100;

const METRICS: [MetricName, string][] = [
  ['ndcg', 'NDCG@10, higher is better'],
  ['hitRate', 'Users with a hit in the top ten'],
  ['rmse', 'Rating error (RMSE), lower is better'],
];
const BASELINES: [BaselineName, string][] = [
  ['popular', 'popularity'],
  ['recent-popular', 'recent popularity'],
  ['own-items', 'the user’s own items'],
  ['biases', 'user and item means'],
];

/** A line for each metric and baseline. */
function printScores(result: Evaluation): void {
  const lines = METRICS.flatMap(([metric, label]) =>
    BASELINES.filter(([name]) => result.baselines[name]?.[metric] !== undefined).map(([name, words], at) => [
      ...(at === 0 ? [label, result[metric]!] : ['', '']),
      result.baselines[name]![metric]!,
      words,
    ]),
  );
  printTable(['', 'lowrank', 'baseline', ''], lines);
}

async function showQuality(model: Model, test: Dataset, signal: AbortSignal): Promise<void> {
  const result = await evaluate(model, test, { signal });
  const hasRepeats = result.seenRows > 0;
  print(`\nQuality on ${plural(test.rowCount, 'held-out row')}${hasRepeats ? ', for items new to the user' : ''}:\n`);
  printScores(result);
  if (!hasRepeats) return;
  print('\nWith repeats too, as includeSeen allows:\n');
  printScores(await evaluate(model, test, { includeSeen: true, goal: 'ranking', signal }));
}

function firstHistories(data: Dataset): Map<Id, Row[]> {
  const histories = new Map<Id, Row[]>();
  for (const row of data) {
    if (!histories.has(row.user) && histories.size === USERS_SHOWN) break;
    (histories.get(row.user) ?? histories.set(row.user, []).get(row.user)!).push(row);
  }
  return histories;
}

function showRecommendations(model: Model, user: Id, history: Row[]): void {
  const byValue = history.sort((a, b) => (b.value ?? 0) - (a.value ?? 0));
  const favourites = [...new Set(byValue.map(({ item }) => item))].slice(0, 3);
  const rated = model.info.feedback === 'explicit';
  const list = model
    .recommend(user, { count: ITEMS_SHOWN })
    .map(({ item, score }) => [
      String(item),
      rated ? model.predict(user, item) : score,
      describeCause(model.explain(user, item)),
    ]);
  print();
  print(escapeControls(`For user ${quote(user)}, whose favourites include ${favourites.join(', ')}:`));
  if (list.length === 0) return print('Nothing: they have every item.');
  printTable(['item', rated ? 'predicted rating' : 'score', 'why'], list);
}

export async function demonstrate(file: string | undefined, flags: InputFlags, signal: AbortSignal): Promise<void> {
  const data = file === undefined ? dataset(sampleRatings()) : await readInput(file, flags, signal);
  const size = `${plural(data.rowCount, 'row')}, ${plural(data.userCount, 'user')} and ${plural(data.itemCount, 'item')}`;
  print(file === undefined ? `A generated sample, with made-up films and viewers: ${size}.` : `Your file has ${size}.`);
  const parts = data.rowCount >= ROWS_TO_JUDGE ? chooseSplit(data) : undefined;
  if (parts) print(parts.description);
  const train = parts?.train ?? data;
  const model = await withProgress((onProgress) => fit(train, { signal, onProgress }));
  print(`Trained on ${plural(train.rowCount, 'row')} in ${model.info.seconds!.toFixed(1)} s.`);
  if (parts) await showQuality(model, parts.test, signal);
  else print(`Measuring quality takes at least ${ROWS_TO_JUDGE} rows.`);
  for (const [user, history] of firstHistories(train)) showRecommendations(model, user, history);
  if (file === undefined) print('\nTry your own ratings: npm start -- FILE');
}
