// From a model's state and more rows to the state of a new model.
import { paced, type Work } from '../../bindings/work.js';
import { checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { Dataset, sortCollected } from '../data/dataset.js';
import { groupByBasket, latestTimes } from '../data/events.js';
import { FEATURE_TABLES } from '../data/feature-table.js';
import { summarize } from '../data/feedback.js';
import { type Interactions } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { collectInput } from '../data/row-streams.js';
import { type RowCollector } from '../data/rows.js';
import { continueTimes, type TimeRange } from '../data/times.js';
import { ratingsOf, rowsFor } from '../data/unrated.js';
import { needsOf } from '../serving/definition.js';
import { Histories } from '../serving/histories.js';
import { flag, type UpdateOptions } from '../serving/requests.js';
import { isRevised, type ModelState, type Part, type RunFacts } from '../serving/state.js';
import { countOf } from '../serving/waiting.js';
import { countBaskets, type Groups } from './baskets.js';
import { collectAll, deferRows } from './deferral.js';
import type { Method, PartMethod } from './method.js';
import { NewFeatures } from './new-features.js';
import { addRows, type Added } from './new-rows.js';
import { TrainingRun } from './run.js';
import { checkSettings } from './settings.js';

function checkRows(state: ModelState, rows: RowCollector): void {
  const { data } = state;
  const unrated = isRevised(state) ? rows.firstUnexplained : rows.firstValueless;
  if (data.feedback === 'explicit' && unrated >= 0) {
    throw new LowrankError('BAD_VALUE', `Row ${unrated + 1} has no value, and the model was trained on ratings.`);
  }
  const negative = data.feedback === 'implicit' ? rows.valueColumn.findIndex((value) => value < 0) : -1;
  if (negative >= 0)
    throw new LowrankError(
      'BAD_VALUE',
      `Row ${negative + 1} has a negative value, and the model was trained on counts.`,
    );
}

/** The new rows, sorted, with their times read against those that the model has. */
function* sortTimed(
  state: ModelState,
  rows: RowCollector,
  run: TrainingRun,
): Work<{ sorted: Interactions; timeRange?: TimeRange }> {
  if (!state.timeRange) return { sorted: yield* sortCollected(rows) };
  const given = rows.timeColumn?.subarray(0, rows.count) ?? new Float64Array(rows.count).fill(NaN);
  const { times, range, notes } = continueTimes(given, state.timeRange);
  for (const note of notes) run.notes.add(note);
  const sorted = yield* sortCollected(rows, times);
  return { sorted, timeRange: range };
}

/** The new rows as `together` counts them: by sitting if the model does so, and otherwise by basket. */
function groupsIn(state: ModelState, { rows, changes }: Added): Groups | undefined {
  if (state.baskets?.sittings) return { events: changes.ranking.events, sittings: true };
  // Even rows that name no basket may add items, for which the counts need room.
  const baskets = rows.baskets ?? (state.baskets && new Int32Array(rows.values.length));
  return baskets && isRevised(state) ? { events: groupByBasket({ ...rows, baskets })!, sittings: false } : undefined;
}

/** Why a model cannot take more rows, if it cannot. */
export function obstacleToUpdate(state: ModelState<unknown>, methodOf: (id: string) => PartMethod): string | undefined {
  for (const { model, options } of state.parts) {
    const method = methodOf(model);
    const lost = method.update ? [] : state.sideData.filter((name) => method.uses?.[name]);
    if (lost.length > 0)
      return `${model} cannot be updated: it would have to be trained again, and a model does not keep its ${lost.join(' and ')}.`;
    if (!state.data.events && needsOf(method, options, state.data.feedback).includes('sequences'))
      return `${model} cannot be updated: it needs the times of its rows, and its file does not hold them.`;
  }
  return undefined;
}

export function refit(run: TrainingRun, method: Method, part: Part, data: Observations): Promise<Part> {
  run.notes.add(`${method.id} has no incremental update, so it is trained again on all rows.`);
  const { scale } = data.values;
  const values = { ...summarize(ratingsOf(data).matrix.values), ...(scale && { scale }) };
  const matrix = { ...data.matrix, times: data.events && latestTimes(data.events) };
  return run.trainPart(method, { ...data, matrix, values }, part.options);
}

const describeAdded = (before: ModelState, after: ModelState): string => {
  const [users, items] = (['user', 'item'] as const).map((role) =>
    plural(countOf(after, role) - countOf(before, role), `new ${role}`),
  );
  return `Added ${plural(after.updatedRows - before.updatedRows, 'row')}, with ${users} and ${items}.`;
};

export async function updateState(
  old: ModelState,
  methodOf: (id: string) => PartMethod,
  input: unknown,
  options: UpdateOptions,
  histories = new Histories(old.data),
): Promise<{ state: ModelState; run: RunFacts }> {
  checkKeys(options, [...FEATURE_TABLES, 'defer', 'threads', 'signal'], 'update');
  const defer = options.defer === undefined ? undefined : flag(options, 'defer');
  const run = new TrainingRun(checkSettings({ ...options, seed: old.seed }));
  await run.pacer.pause();
  if (input instanceof Dataset && Object.keys(input.contents.side).length > 0) {
    throw new LowrankError(
      'UNSUPPORTED',
      'update takes features in its options, not in a dataset. To change graphs, call fit.',
    );
  }
  const obstacle = obstacleToUpdate(old, methodOf);
  if (obstacle) throw new LowrankError('UNSUPPORTED', `${obstacle} Call fit with all the rows.`);
  const given = await collectInput(input, run.pacer);
  checkRows(old, given);
  for (const note of given.notes()) run.notes.add(note);

  const mayWait = defer !== false && given.count > 0 && FEATURE_TABLES.every((table) => !options[table]);
  const deferred = mayWait ? deferRows(old, histories, methodOf, given, defer === true) : undefined;
  for (const note of deferred?.notes ?? []) run.notes.add(note);
  const state = {
    ...(deferred?.state ?? (await learnRows(run, old, methodOf, given, options))),
    updatedRows: old.updatedRows + given.count,
    notes: [...new Set([...old.notes, ...run.notes])],
  };
  const { facts } = run;
  const notes = [describeAdded(old, state), ...describeWaiting(state, defer), ...facts.notes];
  return { state, run: { ...facts, notes } };
}

function describeWaiting({ waiting }: ModelState, defer?: boolean): string[] {
  if (!waiting) return defer ? ['These rows could not wait, and were learned at once.'] : [];
  return [
    `Until a later update learns them, only their own users’ answers reflect the latest ${plural(waiting.rows.length, 'row')}. To learn them now, set defer to false.`,
  ];
}

/** Learns the rows that waited and those that are `given`, as one batch. */
async function learnRows(
  run: TrainingRun,
  state: ModelState,
  methodOf: (id: string) => PartMethod,
  given: RowCollector,
  options: UpdateOptions,
): Promise<ModelState> {
  const rows = await paced(collectAll(state, given), run.pacer);
  const features = new NewFeatures(state, methodOf, options, rows);
  if (given.count + features.count === 0) {
    if (options.defer !== false) throw new LowrankError('NO_ROWS', 'There are no rows to add.');
    if (!state.waiting) return state;
  }
  const side = features.encode((text) => run.notes.add(text));
  const { sorted, timeRange } = await paced(sortTimed(state, rows, run), run.pacer);
  const typed = isRevised(state) ? sorted : { ...sorted, kinds: undefined };
  const added = await paced(addRows(state, typed, rows.types.ids as string[]), run.pacer);
  const { changes, eventWeights } = added;
  const data = { ...added.data, side };
  for (const note of added.notes) run.notes.add(note);

  const parts: Part[] = [];
  for (const part of state.parts) {
    const method = methodOf(part.model);
    const own = rowsFor(part.task, data);
    parts.push(
      method.update
        ? await run.updatePart(method, own, part, changes[part.task])
        : await refit(run, method as Method, part, own),
    );
  }

  const groups = groupsIn(state, added);
  const baskets = groups && (await countBaskets(groups, data, run.pacer, state.baskets));

  const { users, items, entries, feedback, values, matrix, events, unrated, dislikes } = data;
  return {
    ...state,
    users: rows.users,
    items: rows.items,
    data: { users, items, entries, feedback, values, matrix, events, unrated, dislikes },
    eventWeights,
    timeRange,
    baskets,
    updatedFeatures: (state.updatedFeatures ?? 0) + features.count || undefined,
    waiting: undefined,
    parts,
  };
}
