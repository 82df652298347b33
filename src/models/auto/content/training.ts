// Adds content to a blend whose members are trained, and keeps it in step with updates.
import type { Matrix, SparseRows } from '../../../../bindings/arrays.js';
import { LowrankError } from '../../../base/errors.js';
import { rowLength } from '../../../data/interactions.js';
import type { DataShape, Observations } from '../../../data/observations.js';
import { columnCounts, crossProduct, pickRows } from '../../../linalg/algebra.js';
import { rowsOf } from '../../../linalg/columns.js';
import { Histories } from '../../../serving/histories.js';
import type { LiveParameters } from '../../../serving/parameters.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { TrainingContext, UpdateContext } from '../../../training/method.js';
import { grownMatrix, replacedRows } from '../../common/updating.js';
import { membersScorer } from '../blend/scorer.js';
import { prefixed, unprefixed } from '../prefixes.js';
import { CONTENT, type ContentParameters } from './parameters.js';
import { fitRidge, predictVectors, type Ridge } from './ridge.js';
import { measureScales } from './scales.js';
import { ContentSource } from './source.js';

const VECTORS = 'ials/itemFactors';
/** An item that had no rows is known by its features until updates have given it this many users. */
const USERS_TO_LEARN_FROM = 5;

export const readsContent = (options: OptionValues): boolean => 'ials/weight' in options;

export function contentBytes(data: DataShape & Partial<Observations>, options: OptionValues): number {
  const content = data.side?.itemFeatures?.content;
  if (!content || !readsContent(options)) return 0;
  // The solver holds six matrices with a row for each feature.
  return 24 * content.values.length + 4 * Number(options['ials/rank']) * (6 * content.columns + 2 * data.items);
}

const itemsWhere = ({ items }: DataShape, holds: (item: number) => unknown): Int32Array =>
  Int32Array.from({ length: items }, (_, item) => item).filter(holds);

interface State {
  readonly content: SparseRows;
  readonly counts: Int32Array;
  readonly isNew: Int32Array;
  /** What need not be learned again. */
  readonly ridge?: Ridge;
  readonly scales?: Float64Array;
}

/** The blend's arrays with those of the content, and with predicted vectors for the new items. */
async function complete(context: TrainingContext, blend: LiveParameters, state: State): Promise<LiveParameters> {
  const { space, data, options } = context;
  const { content, counts, isNew } = state;
  const vectors = rowsOf(space, blend[VECTORS] as Matrix, 0, data.items);
  const known = itemsWhere(data, (item) => counts[item] > 0 && !isNew[item]);
  const gram = space.matrix(vectors.columns, vectors.columns);
  await space.scopeAsync(() => {
    const learned = pickRows(space, vectors, space.ints(known));
    return crossProduct(space, learned, learned, gram);
  });
  const ridge = state.ridge ?? (await fitRidge(space, content, vectors, known));
  const fresh = itemsWhere(data, (item) => isNew[item]);
  predictVectors(space, ridge, content, fresh, vectors);

  const scales = space.doubles(state.scales ?? [1, 1, 1, 0]).write([known.length], 3);
  const own: ContentParameters = { ...ridge, features: space.csr(content), gram, isNew: space.ints(isNew), scales };
  const parameters = { ...blend, [VECTORS]: vectors, ...prefixed(CONTENT, own) };
  if (!state.scales && fresh.length > 0)
    await space.scopeAsync(async () => {
      const scoring = { space, data, options, parameters, histories: new Histories(data) };
      const { scorer, ials } = membersScorer(scoring);
      scales.write(await measureScales(scoring, scorer, new ContentSource(scoring, ials!)));
    });
  return parameters;
}

export async function learnContent(context: TrainingContext, blend: LiveParameters): Promise<LiveParameters> {
  const { space, data, options } = context;
  const content = data.side.itemFeatures?.content;
  if (!content || !readsContent(options)) return blend;
  const counts = space.scope(() => columnCounts(space, space.pattern(data.matrix)));
  // An item with edges and no features is left to the graph.
  const hasEdges = new Uint8Array(data.items);
  const graph = data.side.itemGraph;
  graph?.indices.forEach((item) => (hasEdges[item] = 1));
  const isLeftToGraph = (item: number): boolean =>
    graph !== undefined && rowLength(content, item) === 0 && hasEdges[item] + rowLength(graph, item) > 0;
  const isNew = counts.map((count, item) => Number(count === 0 && !isLeftToGraph(item)));
  return complete(context, blend, { content, counts, isNew });
}

/** Runs the update of the blend's members, and brings the content up to date around it. */
export async function updateContent(
  context: UpdateContext,
  retrains: boolean,
  updateMembers: (context: UpdateContext) => Promise<LiveParameters>,
): Promise<LiveParameters> {
  const { space, data, options, previous, changes } = context;
  const table = data.side.itemFeatures;
  if (table && !readsContent(options))
    throw new LowrankError(
      'UNSUPPORTED',
      'This model was too large to keep item vectors, so an update cannot take itemFeatures. Call fit with them.',
    );
  const before = unprefixed(CONTENT, previous) as ContentParameters;
  if (!before.features) return updateMembers(context);

  const counts = changes.counts.item;
  const content = replacedRows(before.features.read(), data.items, table?.members, table?.content);
  const wasNew = new Int32Array(data.items);
  wasNew.set(before.isNew.view());
  for (const item of table?.members ?? []) if (changes.countsBefore.item[item] === 0) wasNew[item] = 1;

  // ials takes every vector for an item that users passed over. So it sees those of new items only if they have users.
  const vectors = grownMatrix(space, previous[VECTORS] as Matrix, data.items);
  const chosen = itemsWhere(data, (item) => wasNew[item] && counts[item] > 0);
  space.kernels.scaleRows(vectors, space.floats(wasNew.map((flag) => 1 - flag)));
  predictVectors(space, before, content, chosen, vectors);
  const blend = await updateMembers({ ...context, previous: { ...previous, [VECTORS]: vectors } });

  const isNew = wasNew.map((flag, item) => Number(flag && counts[item] < USERS_TO_LEARN_FROM));
  const { featureVectors, meanVector } = before;
  return complete(context, blend, {
    content,
    counts,
    isNew,
    ridge: retrains ? undefined : { featureVectors, meanVector },
    scales: retrains || table ? undefined : before.scales.read(),
  });
}
