// From a model's state and more rows to the state of a new model.
import type { SparseRows } from '../../bindings/arrays.js';
import { checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { Dataset, sortCollected } from '../data/dataset.js';
import { eventsWithin, latestTimes, mergeEvents, orderEvents, type Events } from '../data/events.js';
import { FEATURE_TABLES } from '../data/feature-table.js';
import { scaleOf, summarize, type Scale, type ValueSummary } from '../data/feedback.js';
import { IdIndex } from '../data/ids.js';
import { filterEntries, mergeRepeats, SMALLEST_COUNT, type Interactions } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { collectStream } from '../data/row-streams.js';
import { collectRows, isRowStream, type RowCollector } from '../data/rows.js';
import { clipRows, describeClipped, holds, ratingRange, spanning } from '../data/scale.js';
import { continueTimes, type TimeRange } from '../data/times.js';
import { needsOf } from '../serving/definition.js';
import type { UpdateOptions } from '../serving/requests.js';
import type { ModelState, Part, RunFacts } from '../serving/state.js';
import { countBaskets } from './baskets.js';
import { Changes } from './changes.js';
import type { Method, PartMethod } from './method.js';
import { NewFeatures } from './new-features.js';
import { TrainingRun } from './run.js';
import { checkSettings } from './settings.js';

function checkRows({ data }: ModelState, rows: RowCollector): void {
  if (data.feedback === 'explicit' && rows.valueless > 0) {
    throw new LowrankError(
      'BAD_VALUE',
      `Row ${rows.firstValueless + 1} has no value, and the model was trained on ratings.`,
    );
  }
  const negative = data.feedback === 'implicit' ? rows.valueColumn.findIndex((value) => value < 0) : -1;
  if (negative >= 0)
    throw new LowrankError(
      'BAD_VALUE',
      `Row ${negative + 1} has a negative value, and the model was trained on counts.`,
    );
}

const withoutZeroCounts = ({ data }: ModelState, rows: Interactions): Interactions =>
  data.feedback === 'implicit' ? filterEntries(rows, SMALLEST_COUNT, Infinity) : rows;

/** The new rows, sorted, with their times read against those that the model has. */
function sortTimed(
  state: ModelState,
  rows: RowCollector,
  run: TrainingRun,
): { sorted: Interactions; timeRange?: TimeRange } {
  if (!state.timeRange) return { sorted: sortCollected(rows) };
  const given = rows.timeColumn?.subarray(0, rows.count) ?? new Float64Array(rows.count).fill(NaN);
  const { times, range, notes } = continueTimes(given, state.timeRange);
  for (const note of notes) run.notes.add(note);
  const sorted = sortCollected({ ...rows, timeColumn: times });
  return { sorted, timeRange: range };
}

function changesFrom(state: ModelState, before: SparseRows, sorted: Interactions): Changes {
  const fresh = withoutZeroCounts(state, mergeRepeats(sorted, state.summedRepeats ? 'sum' : 'last'));
  const events = eventsWithin(orderEvents(withoutZeroCounts(state, sorted)), fresh);
  return new Changes(before, fresh, state.summedRepeats, events);
}

/** The mean and deviation stay, since the parameters are in those units. */
function withRange(values: ValueSummary, { min, max }: Scale): ValueSummary {
  const { scale } = values;
  return { ...values, min, max, ...(scale && { scale: { ...scale, ...spanning(scale, { min, max }) } }) };
}

/**
 * Brings in the new rows. The range of the values widens to hold them, unless among all the ratings they are outliers.
 * It narrows again once an old rating that stretched it has been corrected or outnumbered.
 */
function addRows(
  state: ModelState,
  sorted: Interactions,
  run: TrainingRun,
): { changes: Changes; values: ValueSummary } {
  const { matrix, feedback, values } = state.data;
  const changes = changesFrom(state, matrix, sorted);
  const given = changes.fresh.values.length > 0 ? summarize(changes.fresh.values) : values;
  const claimed = spanning(values, given);
  const stated = values.scale?.stated ? scaleOf(values) : undefined;
  const range = feedback === 'implicit' ? claimed : (stated ?? ratingRange(changes.merged.values, claimed));
  if (holds(range, claimed)) return { changes, values: withRange(values, claimed) };

  const scale = spanning(range, values.scale ?? range);
  if (!holds(scale, given)) run.notes.add(describeClipped(changes.fresh.values, given, scale, 'new rating'));
  const [min, max] = [Math.max(claimed.min, scale.min), Math.min(claimed.max, scale.max)];
  return {
    changes: changesFrom(state, clipRows(matrix, scale), clipRows(sorted, scale)),
    values: withRange(values, { min, max }),
  };
}

function observe(
  { data }: ModelState,
  { merged: matrix }: Changes,
  values: ValueSummary,
  events?: Events,
): Observations {
  return {
    users: matrix.rows,
    items: matrix.columns,
    entries: matrix.values.length,
    feedback: data.feedback,
    values,
    matrix,
    side: {},
    events,
  };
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
  const matrix = { ...data.matrix, times: data.events && latestTimes(data.events) };
  return run.trainPart(
    method,
    { ...data, matrix, values: { ...summarize(matrix.values), ...(scale && { scale }) } },
    part.options,
  );
}

export async function updateState(
  state: ModelState,
  methodOf: (id: string) => PartMethod,
  input: unknown,
  options: UpdateOptions,
): Promise<{ state: ModelState; run: RunFacts }> {
  checkKeys(options, [...FEATURE_TABLES, 'threads', 'signal'], 'update');
  const run = new TrainingRun(checkSettings({ ...options, seed: state.seed }));
  await run.pacer.pause();
  if (input instanceof Dataset && Object.keys(input.contents.side).length > 0) {
    throw new LowrankError(
      'UNSUPPORTED',
      'update takes features in its options, not in a dataset. To change graphs, call fit.',
    );
  }
  const obstacle = obstacleToUpdate(state, methodOf);
  if (obstacle) throw new LowrankError('UNSUPPORTED', `${obstacle} Call fit with all the rows.`);
  const ids = [new IdIndex(state.users.ids), new IdIndex(state.items.ids)] as const;
  const rows = isRowStream(input) ? await collectStream(input, run.pacer, ...ids) : collectRows(input, ...ids);
  const features = new NewFeatures(state, methodOf, options, rows);
  if (rows.count + features.count === 0) throw new LowrankError('NO_ROWS', 'There are no rows to add.');
  checkRows(state, rows);
  const side = features.encode((text) => run.notes.add(text));
  for (const note of rows.notes()) run.notes.add(note);
  const { sorted, timeRange } = sortTimed(state, rows, run);
  const { changes, values } = addRows(state, sorted, run);
  const data = {
    ...observe(state, changes, values, state.data.events && mergeEvents(state.data.events, changes.events)),
    side,
  };

  const parts: Part[] = [];
  for (const part of state.parts) {
    const method = methodOf(part.model);
    parts.push(
      method.update
        ? await run.updatePart(method, data, part, changes)
        : await refit(run, method as Method, part, data),
    );
  }

  const baskets =
    state.baskets && (await countBaskets({ events: changes.events, sittings: true }, data, run.pacer, state.baskets));

  const { users, items, entries, feedback, matrix, events } = data;
  const news = `${plural(users - state.data.users, 'new user')} and ${plural(items - state.data.items, 'new item')}`;
  const updatedRows = state.updatedRows + rows.count;
  const { facts } = run;
  return {
    state: {
      ...state,
      users: rows.users,
      items: rows.items,
      data: { users, items, entries, feedback, values, matrix, events },
      timeRange,
      baskets,
      updatedRows,
      updatedFeatures: (state.updatedFeatures ?? 0) + features.count || undefined,
      notes: [...new Set([...state.notes, ...run.notes])],
      parts,
    },
    run: { ...facts, notes: [`Added ${plural(rows.count, 'row')}, with ${news}.`, ...facts.notes] },
  };
}
