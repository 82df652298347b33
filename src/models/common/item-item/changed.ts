// Which items an update learns again. A patch is rougher than training, so only new and much changed items get one.
import type { Floats, Ints, SparseRows } from '../../../../bindings/arrays.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import { columnCounts } from '../../../linalg/algebra.js';
import type { Trainer, UpdateContext } from '../../../training/method.js';
import { learnedRows, withoutCrawlers } from './crawlers.js';

const GROWTH = 1.5;
/** Past this share of the rows, patches cost about as much as training, and too little that was trained is left. */
const MOST_PATCHED_SHARE = 1 / 3;

const countsOf = (space: Workspace, rows: SparseRows): Int32Array =>
  space.scope(() => columnCounts(space, space.pattern(rows)));

/** The `learnedCounts` of a model that was trained on these rows. */
export const learnedCountsOf = (space: Workspace, matrix: SparseRows): Int32Array =>
  countsOf(space, withoutCrawlers(matrix).rows);

export interface ChangedItems {
  /** The rows to learn from, and how many of them each item has. */
  readonly rows: SparseRows;
  readonly counts: Int32Array;
  /** In order of index. */
  readonly members: Int32Array;
  /** The `learnedCounts` for the next update, once the members have been learned. */
  readonly learnedCounts: Float32Array;
}

/**
 * The items whose number of users has grown by half, or shrunk as much, since `learnedCounts`: the numbers that they
 * had when each was last learned. Without those, only growth within this update shows.
 */
export function changedItems(
  { space, data, changes, note }: UpdateContext<unknown, unknown>,
  learnedCounts?: Floats,
): ChangedItems {
  const rows = learnedRows(data, note);
  const counts = rows === data.matrix ? changes.counts.item : countsOf(space, rows);
  const learned = new Float32Array(data.items);
  learned.set(learnedCounts?.read() ?? learnedCountsOf(space, changes.before));
  const differ = (a: number, b: number): boolean => a !== b && Math.max(a, b) >= GROWTH * Math.min(a, b);
  const members = counts.map((_, item) => item).filter((item) => differ(counts[item], learned[item]));
  for (const item of members) learned[item] = counts[item];
  return { rows, counts, members, learnedCounts: learned };
}

export type PatchRecord = {
  /** Each item's number of users when it was last learned, which is the number that its parameters go with. */
  readonly itemCounts: Floats;
  /** One for each item that an update has learned since training. */
  readonly patched: Ints;
};

/** An update that patches the changed items, or trains again once patched items would hold much of the data. */
export async function patchOrTrain<Parameters extends PatchRecord>(
  context: UpdateContext<unknown, Parameters>,
  method: { id: string; sweeps: number; train(): Trainer<Parameters> | Promise<Trainer<Parameters>> },
  patch: (changed: ChangedItems, record: PatchRecord) => Promise<Parameters>,
): Promise<Parameters> {
  const { space, data, previous } = context;
  const changed = changedItems(context, previous.itemCounts);
  await space.pacer.pause();
  const patched = new Int32Array(data.items);
  patched.set(previous.patched.view());
  for (const item of changed.members) patched[item] = 1;
  const patchedRows = changed.counts.reduce((sum, count, item) => sum + count * patched[item], 0);
  if (patchedRows <= MOST_PATCHED_SHARE * changed.rows.indices.length)
    return patch(changed, { itemCounts: space.floats(changed.learnedCounts), patched: space.ints(patched) });

  context.note(`New and grown items had come to hold over a third of the rows, so ${method.id} was trained again.`);
  const trainer = await method.train();
  for (let sweep = 0; sweep < method.sweeps; sweep++) await space.scopeAsync(() => trainer.sweep(sweep));
  return trainer.parameters();
}
