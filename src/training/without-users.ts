// From a model's state to one that holds no user, and serves visitors and item lists as it did.
import type { SparseRows } from '../../bindings/arrays.js';
import { withWorkspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import { plural } from '../base/wording.js';
import { blocksOf, rowsBetween, type LongRows } from '../data/blocks.js';
import type { Feedback } from '../data/feedback.js';
import { IdIndex } from '../data/ids.js';
import type { SideName } from '../data/observations.js';
import { transposed } from '../linalg/algebra.js';
import { answersOf, needsOf, scorerOf } from '../serving/definition.js';
import { shapeContextOf } from '../serving/file/parts.js';
import { Histories } from '../serving/histories.js';
import { uploadParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import { trustIn } from '../serving/similarity.js';
import { isRevised, type ModelState, type Part } from '../serving/state.js';
import { STORED_SIMILAR_ITEMS, type Totals } from '../serving/totals.js';
import { axesOf } from './axes.js';
import { withoutSingleMeetings } from './baskets.js';
import { cutParameters } from './cut.js';
import type { PartMethod } from './method.js';
import { FEW_USERS, namesOneOf, withoutNamingLevels } from './user-names.js';

type MethodOf = (id: string) => PartMethod;

/** Why a method cannot serve without its users, if it cannot. */
export function needForUsers(
  method: PartMethod,
  options: OptionValues,
  feedback: Feedback,
  sideData: readonly SideName[],
): string | undefined {
  const readsRows = needsOf(method, options, feedback).includes('matrix');
  return method.needsUsers?.(options as never, sideData) ?? (readsRows ? 'it serves from everyone’s rows' : undefined);
}

export const cannotOmitUsers = (model: string, reason: string): LowrankError =>
  new LowrankError('UNSUPPORTED', `${model} cannot be saved without its users: ${reason}. The default model can.`);

function partWithoutUsers(state: ModelState<unknown>, part: Part, method: PartMethod): Part {
  const need = needForUsers(method, part.options, state.data.feedback, state.sideData);
  const axes = axesOf(method, part, state, 'users');
  if (need || !axes) throw cannotOmitUsers(part.model, need ?? 'its arrays do not keep them apart');
  const context = { ...shapeContextOf(part, state), parameters: part.parameters };
  const pooled = { ...part.parameters, ...withWorkspace((space) => method.poolUsers?.({ ...context, space })) };
  return { ...part, parameters: cutParameters(pooled, axes, { count: state.users.size, picks: new Int32Array() }) };
}

/** A block at a time, since the rows may lie on disk. */
function totalsOf(data: ModelState<LongRows>['data']): Totals {
  const [itemCounts, popularity] = [new Int32Array(data.items), new Float32Array(data.items)];
  for (const { block } of blocksOf(data.matrix)) {
    const own = new Histories({ ...data, matrix: block });
    own.itemCounts().forEach((count, item) => (itemCounts[item] += count));
    own.popularity().forEach((count, item) => (popularity[item] += count));
  }
  return { sizes: Int32Array.of(data.users, data.entries), itemCounts, popularity };
}

function hasItemVectors({ data, parts }: ModelState, methodOf: MethodOf): boolean {
  return parts.some(({ model, options, parameters }) => {
    const method = methodOf(model);
    if (answersOf(method, options, data.feedback).includes('topItemsByFactor')) return true;
    return withWorkspace((space) => {
      const context = { space, options, data, histories: new Histories(data) };
      const { factors, embeddings = factors } = scorerOf(method, {
        ...context,
        parameters: uploadParameters(space, parameters),
      });
      return embeddings !== undefined && embeddings.itemFactors.columns > 0;
    });
  });
}

/** Each item's best scores in `nearestByOverlap`. */
function similarItemsOf(matrix: SparseRows, counts: Int32Array, trust?: Float32Array): SparseRows {
  return withWorkspace((space) => {
    const { kernels } = space;
    const items = matrix.columns;
    const slots = Math.min(STORED_SIMILAR_ITEMS, items);
    const byUser = space.csr(matrix);
    byUser.values.fill(1);
    const lengths = space.floats(Float32Array.from(counts, Math.sqrt));
    const divisors = space.floats(lengths.read().map((length, item) => length / (trust?.[item] ?? 1)));
    const kept = space.emptyCsr(items, items, items * slots);
    const scratch = space.scratch(kernels.largestProductsScratch(items));
    kernels.largestProducts(
      0,
      items,
      transposed(space, byUser),
      byUser,
      lengths,
      divisors,
      0,
      true,
      slots,
      kept,
      scratch,
    );
    kernels.closeGaps(kept, slots);
    return kept.read();
  });
}

function warningFor({ itemCounts }: Totals): string {
  const rare = itemCounts.filter((count) => count > 0 && count < FEW_USERS).length;
  return `The file holds no user, but an item with very few users can still betray them: it has ${plural(rare, 'item')} with fewer than ${FEW_USERS}.`;
}

export function withoutUsers(state: ModelState<LongRows>, methodOf: MethodOf): ModelState {
  const { items, entries, feedback, values, matrix } = state.data;
  const cut = state.parts.map((part) => partWithoutUsers(state, part, methodOf(part.model)));
  const { userFeatureColumns, parts, notes, keepsWeights } = withoutNamingLevels(state, cut, state.users, methodOf);
  if (keepsWeights) throw cannotOmitUsers(state.model, 'it has weights for features that could name a user');
  const totals = totalsOf(state.data);
  const nobody = rowsBetween(matrix, 0, 0);
  const bare: ModelState = {
    ...state,
    users: new IdIndex(),
    waiting: undefined,
    data: { users: 0, items, entries, feedback, values, matrix: nobody, totals },
    baskets: state.baskets && withoutSingleMeetings(state.baskets),
    userFeatureColumns,
    notes: [...state.notes.filter((note) => !namesOneOf(state.users, note)), ...notes, warningFor(totals)],
    parts,
  };
  if (hasItemVectors(bare, methodOf)) return bare;
  const trust = isRevised(state) ? trustIn(new Histories(bare.data), 'item') : undefined;
  const similarItems = similarItemsOf(rowsBetween(matrix, 0, matrix.rows), totals.itemCounts, trust);
  return { ...bare, data: { ...bare.data, totals: { ...totals, similarItems } } };
}
