// From a model's state to that of a new model without some users, items or rows.
import type { SparseRows } from '../../bindings/arrays.js';
import { atOnce, paced } from '../../bindings/work.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { orderEvents, pickEvents } from '../data/events.js';
import { IdIndex } from '../data/ids.js';
import { pickSparseRows } from '../data/interactions.js';
import type { Observations } from '../data/observations.js';
import { rowsFor } from '../data/unrated.js';
import { checkPart, shapeContextOf } from '../serving/file/parts.js';
import type { Removal } from '../serving/requests.js';
import type { ModelState, Part, RunFacts } from '../serving/state.js';
import { axesOf, type Axis } from './axes.js';
import { countBaskets, cutBasketItems } from './baskets.js';
import { Changes } from './changes.js';
import { cutColumns, cutParameters, newPositions, positionsUpTo, type Kept } from './cut.js';
import type { Method, PartMethod } from './method.js';
import { readRemoval, type Removed } from './removal.js';
import { TrainingRun } from './run.js';
import { checkSettings, type CommonOptions } from './settings.js';
import { obstacleToUpdate, refit } from './update.js';
import { namesOneOf, withoutNamingLevels } from './user-names.js';

interface Plan {
  readonly run: TrainingRun;
  readonly removed: Removed;
  readonly users: Kept;
  readonly items: Kept;
  /** The users to fit again. They are the last of `users`. */
  readonly refitted: number;
  /** Why a part cannot be trained again, if it cannot. */
  readonly obstacle?: string;
  /** The old state, without the feature levels that go. */
  readonly before: ModelState;
  /** The new state but for its parts, and its rows as a trainer takes them. */
  readonly after: ModelState;
  readonly data: Observations;
}

function cutRows(left: Observations, users: Kept, items: Kept): Observations {
  const cut = (rows: SparseRows): SparseRows => cutColumns(pickSparseRows(rows, users.picks), items);
  const matrix = cut(left.matrix);
  const [events, positions] = [left.events && pickEvents(left.events, users.picks), newPositions(items)];
  return {
    ...left,
    users: matrix.rows,
    items: matrix.columns,
    matrix,
    unrated: left.unrated && cut(left.unrated),
    dislikes: left.dislikes && cut(left.dislikes),
    events: events && { ...events, columns: matrix.columns, indices: events.indices.map((item) => positions[item]) },
  };
}

/** The last users come back as newcomers to `update`, so that nothing of their old parameters is left. */
async function refitUsers(plan: Plan, method: PartMethod, part: Part, axes: readonly Axis[]): Promise<Part> {
  const { data, refitted, before } = plan;
  const others = { count: data.users, picks: positionsUpTo(data.users - refitted) };
  const newcomers = positionsUpTo(data.users).fill(-1, 0, others.picks.length);
  const fresh = pickSparseRows(data.matrix, newcomers);
  const events = data.events ? pickEvents(data.events, newcomers) : orderEvents(fresh);
  const changes = await paced(
    Changes.of(pickSparseRows(data.matrix, others.picks), fresh, before.summedRepeats, events),
    plan.run.pacer,
  );
  const parameters = cutParameters(part.parameters, axes, others);
  // The shared arrays already hold these rows once, so the update's changes to them are dropped, and so are its notes.
  const updated = await new TrainingRun(plan.run.settings).updatePart(method, data, { ...part, parameters }, changes);
  const own = axes.map(({ array }) => [array, updated.parameters[array]]);
  return { ...part, parameters: { ...parameters, ...Object.fromEntries(own) } };
}

/** Undefined if the arrays cannot be cut, or no longer suit the method once they are. */
function cutPart(plan: Plan, method: PartMethod, part: Part): Part | undefined {
  const { before, removed } = plan;
  const context = { ...shapeContextOf(part, before), parameters: part.parameters, removed, before: before.data };
  let parameters = { ...part.parameters, ...withWorkspace((space) => method.forget?.({ ...context, space })) };
  for (const dimension of ['users', 'items'] as const) {
    if (removed[dimension].size === 0 && !(dimension === 'users' && plan.refitted > 0)) continue;
    const axes = axesOf(method, part, before, dimension);
    if (!axes) return undefined;
    parameters = cutParameters(parameters, axes, plan[dimension]);
  }
  try {
    atOnce(checkPart(method, { ...part, parameters }, plan.after));
    return { ...part, parameters };
  } catch {
    return undefined;
  }
}

async function removeFromPart(plan: Plan, method: PartMethod, part: Part): Promise<Part> {
  const { run, obstacle, removed } = plan;
  const userAxes = axesOf(method, part, plan.before, 'users');
  const isStale = removed.changedUsers.size > 0 && userAxes?.length !== 0;
  if (isStale && obstacle)
    run.notes.add(`Users keep the parameters that their removed rows helped to fit, because ${obstacle}`);
  const mustRefit = isStale && !obstacle;
  const cut = mustRefit && !method.update ? undefined : cutPart(plan, method, part);
  if (cut) return mustRefit ? refitUsers(plan, method, cut, userAxes!) : cut;
  const lost = plan.before.sideData.filter((name) => method.uses?.[name]);
  if (!obstacle && lost.length === 0 && 'train' in method) return refit(run, method as Method, part, plan.data);
  throw new LowrankError(
    'UNSUPPORTED',
    `${method.id} would have to be trained again without them, and its file does not hold all that this needs. Call fit with the rows that are left.`,
  );
}

/** The state without the notes and feature levels that may name a removed user. */
function withoutNames(state: ModelState, { users }: Removed, methodOf: (id: string) => PartMethod): ModelState {
  if (users.size === 0) return state;
  const ids = new IdIndex(Array.from(users, (user) => state.users.ids[user]));
  const { userFeatureColumns, parts, notes } = withoutNamingLevels(state, state.parts, ids, methodOf);
  return {
    ...state,
    userFeatureColumns,
    parts,
    notes: [...state.notes.filter((note) => !namesOneOf(ids, note)), ...notes],
  };
}

export async function removeFromState(
  state: ModelState,
  methodOf: (id: string) => PartMethod,
  removal: Removal,
  options: CommonOptions,
): Promise<{ state: ModelState; run: RunFacts }> {
  checkKeys(options, ['threads', 'signal'], 'remove');
  const run = new TrainingRun(checkSettings({ ...options, seed: state.seed }));
  await run.pacer.pause();
  const removed = readRemoval(state, removal);
  const obstacle = obstacleToUpdate(state, methodOf);
  const changed = obstacle ? new Set<number>() : removed.changedUsers;
  const others = positionsUpTo(state.users.size).filter((user) => !removed.users.has(user) && !changed.has(user));
  const users = { count: state.users.size, picks: Int32Array.from([...others, ...Int32Array.from(changed).sort()]) };
  const items = {
    count: state.items.size,
    picks: positionsUpTo(state.items.size).filter((item) => !removed.items.has(item)),
  };

  const before = withoutNames(state, removed, methodOf);
  const data = cutRows(removed.left, users, items);
  const { entries, feedback, values, matrix, events, unrated, dislikes } = data;
  const rows = state.data.entries - entries;
  // Sittings can be counted again from the events. A model does not keep who had which basket.
  const baskets =
    state.baskets?.sittings && events
      ? await countBaskets({ events, sittings: true }, data, run.pacer)
      : state.baskets && cutBasketItems(state.baskets, items);
  const after: ModelState = {
    ...before,
    baskets,
    users: new IdIndex(Array.from(users.picks, (user) => state.users.ids[user])),
    items: new IdIndex(Array.from(items.picks, (item) => state.items.ids[item])),
    data: { users: data.users, items: data.items, entries, feedback, values, matrix, events, unrated, dislikes },
    removedRows: (state.removedRows ?? 0) + rows,
  };
  const plan = { run, removed, users, items, refitted: changed.size, obstacle, before, after, data };
  const parts: Part[] = [];
  for (const part of before.parts)
    parts.push(await removeFromPart({ ...plan, data: rowsFor(part.task, data) }, methodOf(part.model), part));

  const { facts } = run;
  const summary = `Removed ${plural(removed.users.size, 'user')}, ${plural(removed.items.size, 'item')} and ${plural(rows, 'row')}.`;
  return {
    state: { ...after, notes: [...new Set([...before.notes, ...run.notes])], parts },
    run: { ...facts, notes: [summary, ...removed.notes, ...facts.notes] },
  };
}
