// `npm start [-- FILE]`: trains the default model, and shows how good it is and what it recommends.
import { Command } from 'commander';
import { escapeControls, plural, quote } from '../../base/wording.js';
import { dataset, type Dataset } from '../../data/dataset.js';
import type { Id } from '../../data/ids.js';
import type { Row } from '../../data/rows.js';
import { evaluate } from '../../evaluation/evaluate.js';
import { split } from '../../evaluation/split.js';
import { fit } from '../../models/fit.js';
import type { Model } from '../../serving/model.js';
import { runGuarded } from '../failure.js';
import { addInputFlags, readInput, type InputFlags } from '../input-flags.js';
import { print, printTable } from '../output.js';
import { withProgress } from '../progress.js';
import { sampleRatings } from './sample.js';

const USERS_SHOWN = 3;
const ITEMS_SHOWN = 5;
/** With fewer, a held-out figure would be chance. */
const ROWS_TO_JUDGE = 100;

async function showQuality(model: Model, test: Dataset, signal: AbortSignal): Promise<void> {
  const { rmse, ndcg, hitRate, baselines } = await evaluate(model, test, { signal });
  const lines: [string, number | undefined, number | undefined, string][] = [
    ['NDCG@10, higher is better', ndcg, baselines.popular?.ndcg, 'popularity'],
    ['Users with a hit in the top ten', hitRate, baselines.popular?.hitRate, 'popularity'],
    ['Rating error (RMSE), lower is better', rmse, baselines.biases?.rmse, 'user and item means'],
  ];
  print(`\nQuality on ${plural(test.rowCount, 'held-out row')}:\n`);
  printTable(['', 'lowrank', 'baseline', ''], lines.filter(([, own]) => own !== undefined) as (string | number)[][]);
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
  const favourites = history.sort((a, b) => (b.value ?? 0) - (a.value ?? 0)).slice(0, 3);
  const rated = model.info.feedback === 'explicit';
  const list = model.recommend(user, { count: ITEMS_SHOWN }).map(({ item, score }) => {
    const [reason] = model.explain(user, item);
    return [
      String(item),
      rated ? model.predict(user, item) : score,
      reason?.contribution > 0 ? String(reason.item) : '',
    ];
  });
  print();
  print(
    escapeControls(
      `For user ${quote(user)}, whose favourites include ${favourites.map(({ item }) => item).join(', ')}:`,
    ),
  );
  if (list.length === 0) return print('Nothing: they have every item.');
  printTable(['item', rated ? 'predicted rating' : 'score', 'because of'], list);
}

async function demonstrate(file: string | undefined, flags: InputFlags, signal: AbortSignal): Promise<void> {
  const data = file === undefined ? dataset(sampleRatings()) : await readInput(file, flags, signal);
  const size = `${plural(data.rowCount, 'row')}, ${plural(data.userCount, 'user')} and ${plural(data.itemCount, 'item')}`;
  print(file === undefined ? `A generated sample, with made-up films and viewers: ${size}.` : `Your file has ${size}.`);
  const { train, test } = data.rowCount >= ROWS_TO_JUDGE ? split(data) : { train: data, test: undefined };
  const model = await withProgress((onProgress) => fit(train, { signal, onProgress }));
  print(`Trained on ${plural(train.rowCount, 'row')} in ${model.info.seconds!.toFixed(1)} s.`);
  if (test) await showQuality(model, test, signal);
  else print(`Measuring quality takes at least ${ROWS_TO_JUDGE} rows.`);
  for (const [user, history] of firstHistories(train)) showRecommendations(model, user, history);
  if (file === undefined) print('\nTry your own ratings: npm start -- FILE');
}

// npm runs scripts from the package's folder, but paths are typed from the caller's.
process.chdir(process.env.INIT_CWD ?? '.');
await runGuarded((signal) =>
  addInputFlags(new Command('npm start --').argument('[file]', 'a ratings file'))
    .action((file: string | undefined, flags: InputFlags) => demonstrate(file, flags, signal))
    .parseAsync(),
);
