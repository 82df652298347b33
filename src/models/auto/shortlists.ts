// Every source's scores for a few items of each validation user. Any blend of the sources then only orders those again.
import type { Csr, Floats, Matrix, SparseRows } from '../../../bindings/arrays.js';
import { atOnce, paced } from '../../../bindings/work.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickSparseRows } from '../../data/interactions.js';
import { scorerOf, type Serving } from '../../serving/definition.js';
import { Histories } from '../../serving/histories.js';
import { within } from '../../serving/options.js';
import { storedBytes, uploading, type StoredParameters } from '../../serving/parameters.js';
import { selectTop } from '../../serving/queries.js';
import type { OptionValues, Scorer, TopList, UserBatch } from '../../serving/scorer.js';
import { countPowers } from '../common/item-item/boost.js';
import { pruneRows } from '../common/item-item/weights.js';
import type { ThreadedBatch } from '../spectral/serving.js';
import type { ValidationSet } from './validation-set.js';

export const LIST_LENGTH = 20;
/** The sources share this many places. A blend's best items are nearly always among them. */
const PLACES = 240;
/** A source's scale is the mean of its best so many scores. */
const SCALED_PLACES = 10;
/** Scores below this only break ties. */
const LEAST_SCALE = 1e-11;
/** Item vectors are read once for each block of users, so a block is as large as memory easily allows. */
const SCORES_PER_BLOCK = 2 ** 23;

export interface Source {
  readonly method: Serving;
  readonly options: OptionValues;
  readonly parameters: StoredParameters;
}

/** A source's part in a blend. */
export interface Setting {
  /** Multiplies its scores once they are divided by their scale. */
  readonly share: number;
  /** Replaces its option `popularityBoost`. */
  readonly boost?: number;
}

const usersInBlock = (items: number): number => within(4 * Math.floor(SCORES_PER_BLOCK / items / 4), 4, 64);

const placesEach = (sources: number): number => (sources > 1 ? Math.floor(PLACES / sources) : LIST_LENGTH);

export const shortlistBytes = ({ users, training }: ValidationSet, sources: readonly Source[]): number =>
  sources.reduce(
    (sum, { parameters }) => sum + 2 * storedBytes(parameters) + 4 * usersInBlock(training.items) * training.items,
    4 * (sources.length + 3) * users.length * PLACES,
  );

/** 1 / log₂(place + 1), from the kernels' logarithm, which is the same on every engine. */
function discountsOf(space: Workspace): Floats {
  const logarithms = space.floats(Array.from({ length: LIST_LENGTH }, (_, place) => place + 2));
  space.kernels.applyLog(logarithms, LIST_LENGTH);
  return logarithms.write(logarithms.read().map((logarithm) => Math.LN2 / logarithm));
}

/** The liked items that are on the shortlists, by position, each worth one over its user's best possible gain. */
function hitsOf(lists: SparseRows, liked: SparseRows, discounts: Float32Array): SparseRows {
  const offsets = new Int32Array(lists.rows + 1);
  const [positions, values]: number[][] = [[], []];
  for (let row = 0; row < lists.rows; row++) {
    const listed = lists.indices.subarray(lists.offsets[row], lists.offsets[row + 1]);
    const own = liked.indices.subarray(liked.offsets[row], liked.offsets[row + 1]);
    const ideal = discounts.subarray(0, own.length).reduce((sum, discount) => sum + discount, 0);
    for (const position of own.map((item) => listed.indexOf(item))) {
      if (position < 0) continue;
      positions.push(position);
      values.push(1 / ideal);
    }
    offsets[row + 1] = positions.length;
  }
  return { ...lists, offsets, indices: Int32Array.from(positions), values: Float32Array.from(values) };
}

/** For each source, a users × items matrix of its scores. They share one pattern: the items that any source lists. */
async function scoreShortlists(
  space: Workspace,
  { training: data, users }: ValidationSet,
  sources: readonly Source[],
): Promise<Csr[]> {
  const { items } = data;
  const count = placesEach(sources.length);
  const room = users.length * count * sources.length;
  const [offsets, indices] = [new Int32Array(users.length + 1), new Int32Array(room)];
  const values = sources.map(() => new Float32Array(room));
  await space.scopeAsync(async () => {
    const histories = new Histories(data);
    const scorers: Scorer[] = [];
    for (const { method, options, parameters: stored } of sources) {
      const parameters = await paced(uploading(space, stored), space.pacer);
      scorers.push(scorerOf(method, { space, data, histories, options, parameters }));
    }
    const listedFor = new Int32Array(items).fill(-1);
    const blockSize = usersInBlock(items);
    for (let first = 0; first < users.length; first += blockSize) {
      const block = users.subarray(first, first + blockSize);
      await space.scopeAsync(async () => {
        const seen = pickSparseRows(data.matrix, block);
        const scored: { scores: Matrix; lists: TopList[] }[] = [];
        for (const scorer of scorers) {
          const scores = space.uninitializedMatrix(block.length, items);
          const batch: UserBatch & Partial<ThreadedBatch> = scorer.users(block);
          if (batch.scoreAllOnThreads) await batch.scoreAllOnThreads(scores);
          else batch.scoreAll(scores);
          scored.push({ scores, lists: selectTop(space, scores, { count, seen }) });
          await space.pacer.pause();
        }
        for (let row = 0, user = first; row < block.length; row++, user++) {
          let end = offsets[user];
          for (const { lists } of scored) {
            for (const item of lists[row].indices) {
              if (listedFor[item] !== user) indices[end++] = item;
              listedFor[item] = user;
            }
          }
          offsets[user + 1] = end;
          scored.forEach(({ scores }, source) => {
            const own = scores.row(row);
            for (let at = offsets[user]; at < end; at++) values[source][at] = own[indices[at]];
          });
        }
      });
      await space.pacer.pause();
    }
  });
  const entries = offsets[users.length];
  const pattern = [space.ints(offsets), space.ints(indices.subarray(0, entries))] as const;
  return values.map((own) => space.csrOver(...pattern, space.floats(own.subarray(0, entries)), items));
}

export class Shortlists {
  private readonly discounts: Floats;
  private readonly hits: Csr;
  private readonly scales = new Map<string, number>();

  private constructor(
    private readonly space: Workspace,
    private readonly sources: readonly Source[],
    private readonly scores: readonly Csr[],
    liked: SparseRows,
  ) {
    this.discounts = discountsOf(space);
    this.hits = space.csr(hitsOf(scores[0].read(), liked, this.discounts.read()));
  }

  static async of(space: Workspace, validation: ValidationSet, sources: readonly Source[]): Promise<Shortlists> {
    const scores = await scoreShortlists(space, validation, sources);
    await space.pacer.pause();
    const shortlists = new Shortlists(space, sources, scores, validation.liked);
    await space.pacer.pause();
    return shortlists;
  }

  /** The size of a source's best scores. Dividing by it puts the sources on one scale. */
  scale(source: number, boost?: number): number {
    const { space, scales } = this;
    const key = `${source} ${boost}`;
    if (!scales.has(key)) {
      space.scope(() => {
        const scores = this.boosted(source, boost);
        const best = space.emptyCsr(scores.rows, scores.columns, scores.rows * SCALED_PLACES);
        atOnce(pruneRows(space, scores, SCALED_PLACES, { kept: best }));
        const mean =
          best.values.read(best.entries).reduce((sum, score) => sum + Math.abs(score), 0) / best.values.length;
        scales.set(key, mean > LEAST_SCALE ? mean : 1);
      });
    }
    return scales.get(key)!;
  }

  /** Each user's NDCG under a blend, which has a setting for each source. */
  measure(settings: readonly Setting[]): Float32Array {
    const { space } = this;
    const { offsets, indices, entries, rows, columns } = this.scores[0];
    return space.scope(() => {
      const [sums, gains] = [space.floats(entries), space.floats(rows)];
      settings.forEach(({ share, boost }, source) => {
        if (share === 0) return;
        const weight = share / this.scale(source, boost);
        space.scope(() => space.kernels.addScaledValues(sums, this.boosted(source, boost).values, entries, weight));
      });
      const blended = space.csrOver(offsets, indices, sums, columns);
      space.kernels.discountedGains(blended, this.hits, this.discounts, LIST_LENGTH, gains);
      return gains.read();
    });
  }

  private boosted(source: number, boost?: number): Csr {
    const { space } = this;
    const { options, parameters } = this.sources[source];
    if (boost === undefined || boost === options.popularityBoost) return this.scores[source];
    const { offsets, indices, values, rows, columns } = this.scores[source];
    const scores = space.csrOver(offsets, indices, space.floats(values.length).write(values.view()), columns);
    const counts = space.floats(parameters.itemCounts as Float32Array);
    const powers = countPowers(space, counts, boost - Number(options.popularityBoost));
    space.kernels.scaleEntries(scores, space.floats(rows).fill(1), powers, false);
    return scores;
  }
}
