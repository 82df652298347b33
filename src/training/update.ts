// From a model's state and more rows to the state of a new model.
import { checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { Dataset, sortCollected } from '../data/dataset.js';
import { summarize } from '../data/feedback.js';
import { IdIndex } from '../data/ids.js';
import { filterEntries, mergeRepeats, SMALLEST_COUNT, type Interactions } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { collectRows, type RowCollector } from '../data/rows.js';
import type { ModelState, Part, RunFacts } from '../serving/state.js';
import { Changes } from './changes.js';
import type { Method } from './method.js';
import { TrainingRun } from './run.js';
import { checkSettings, type CommonOptions } from './settings.js';

function freshEntries({ data, summedRepeats }: ModelState, rows: RowCollector): Interactions {
  if (rows.count === 0) throw new LowrankError('NO_ROWS', 'There are no rows to add.');
  if (data.feedback === 'explicit' && rows.valueless > 0) {
    throw new LowrankError(
      'BAD_VALUE',
      `Row ${rows.firstValueless + 1} has no value, and the model was trained on ratings.`,
    );
  }
  const sorted = sortCollected(rows);
  if (data.feedback === 'explicit') return mergeRepeats(sorted, summedRepeats ? 'sum' : 'last');
  const negative = rows.valueColumn.findIndex((value) => value < 0);
  if (negative >= 0)
    throw new LowrankError(
      'BAD_VALUE',
      `Row ${negative + 1} has a negative value, and the model was trained on counts.`,
    );
  return filterEntries(mergeRepeats(sorted, summedRepeats ? 'sum' : 'last'), SMALLEST_COUNT, Infinity);
}

/** The mean and deviation stay, since the parameters are in those units. The scale widens to hold the new values. */
function observe({ data }: ModelState, { merged: matrix, fresh }: Changes): Observations {
  const { min, max } = fresh.values.length > 0 ? summarize(fresh.values) : data.values;
  const values = { ...data.values, min: Math.min(min, data.values.min), max: Math.max(max, data.values.max) };
  return {
    users: matrix.rows,
    items: matrix.columns,
    entries: matrix.values.length,
    feedback: data.feedback,
    values,
    matrix,
    side: {},
  };
}

async function refit(
  run: TrainingRun,
  method: Method,
  state: ModelState,
  part: Part,
  data: Observations,
): Promise<Part> {
  const needed = state.sideData.filter((name) => method.uses?.[name]);
  if (needed.length > 0) {
    throw new LowrankError(
      'UNSUPPORTED',
      `${method.id} cannot be updated: it would have to be trained again, and a model does not keep its ${needed.join(' and ')}. Call fit with all the rows.`,
    );
  }
  run.notes.add(`${method.id} has no incremental update, so it is trained again on all rows.`);
  return run.trainPart(method, { ...data, values: summarize(data.matrix.values) }, part.options);
}

export async function updateState(
  state: ModelState,
  methodOf: (id: string) => Method,
  input: unknown,
  options: CommonOptions,
): Promise<{ state: ModelState; run: RunFacts }> {
  checkKeys(options, ['threads', 'signal'], 'update');
  const run = new TrainingRun(checkSettings({ ...options, seed: state.seed }));
  await run.pacer.pause();
  if (input instanceof Dataset && Object.keys(input.contents.side).length > 0) {
    throw new LowrankError('UNSUPPORTED', 'update takes rows only. To change features or graphs, call fit.');
  }
  const rows = collectRows(input, new IdIndex(state.users.ids), new IdIndex(state.items.ids));
  const changes = new Changes(state.data.matrix, freshEntries(state, rows), state.summedRepeats);
  const data = observe(state, changes);

  const parts: Part[] = [];
  for (const part of state.parts) {
    const method = methodOf(part.model);
    parts.push(
      method.update ? await run.updatePart(method, data, part, changes) : await refit(run, method, state, part, data),
    );
  }

  const { users, items, entries, feedback, values, matrix } = data;
  const news = `${plural(users - state.data.users, 'new user')} and ${plural(items - state.data.items, 'new item')}`;
  const updatedRows = state.updatedRows + rows.count;
  const { facts } = run;
  return {
    state: {
      ...state,
      users: rows.users,
      items: rows.items,
      data: { users, items, entries, feedback, values, matrix },
      updatedRows,
      notes: [...new Set([...state.notes, ...run.notes])],
      parts,
    },
    run: { ...facts, notes: [`Added ${plural(rows.count, 'row')}, with ${news}.`, ...facts.notes] },
  };
}
