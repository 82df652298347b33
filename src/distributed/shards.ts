// The ratings as shards in Redis, with a job for each shard in each half-sweep.
import type { Csr, SparseRows } from '../../bindings/arrays.js';
import type { Ranges } from '../../bindings/ranges.js';
import type { Workspace } from '../../bindings/workspace.js';
import { blocksOf, PIECE_LENGTH, rangesOfSize, type LongRows } from '../data/blocks.js';
import { rowCounts } from '../linalg/algebra.js';
import { within } from '../serving/options.js';
import type { BySide, Ratings, RowTask } from '../training/sharding.js';
import { fillArrays, putArrays } from './arrays.js';
import type { BlockJob, BlockResult, HalfSweep } from './jobs.js';
import type { Session } from './redis/session.js';

/** Several each, so that workers finish together and a late one finds work. */
const SHARDS_PER_WORKER = 4;
/** A smaller shard takes less time to solve than to queue. */
const LEAST_SHARD = 4096;

export interface Shards {
  readonly ranges: Ranges;
  readonly counts: Int32Array;
  /** Where each is in the store. */
  readonly names: string[][];
}

export async function putShards(
  session: Session,
  space: Workspace,
  matrix: LongRows,
  rank: number,
  upload: (rows: SparseRows) => Csr,
): Promise<Shards> {
  const share = matrix.values.length / (SHARDS_PER_WORKER * Math.max(2, session.workers));
  // A row's factors take as many bytes as rank / 2 entries.
  const ranges = rangesOfSize(matrix.offsets, within(share, LEAST_SHARD, PIECE_LENGTH), rank / 2);
  const names = [];
  for (const { block } of blocksOf(matrix, ranges))
    names.push(await session.store.putValue(space.scope(() => upload(block).read())));
  return { ranges, counts: rowCounts(matrix.offsets), names };
}

export class ShardedRatings implements Ratings {
  readonly counts: BySide<Int32Array>;

  constructor(
    private readonly session: Session,
    private readonly model: string,
    readonly entries: number,
    readonly shards: BySide<Shards>,
  ) {
    this.counts = { user: shards.user.counts, item: shards.item.counts };
  }

  async update(side: 'user' | 'item', { settings, own, fixed, common = {} }: RowTask): Promise<object> {
    const { session, model } = this;
    const { store } = session;
    const { ranges, counts, names } = this.shards[side];
    const halfSweep = await store.putValue({
      settings,
      fixed: await putArrays(store, fixed, this.shards[side === 'user' ? 'item' : 'user'].ranges),
      common: await putArrays(store, common),
    } satisfies HalfSweep);
    const jobs = [];
    for (const [at, shard] of names.entries()) {
      const job: BlockJob = { model, shard, halfSweep, own: await putArrays(store, own, ranges.subarray(at, at + 2)) };
      jobs.push(await session.submit<BlockResult>('block', job));
    }

    const terms: Record<string, Float64Array> = {};
    for (const [at, job] of jobs.entries()) {
      const result = await session.ask(job.result);
      await fillArrays(store, own, result.own, ranges[at]);
      for (const [name, values] of Object.entries(await store.getValue<typeof terms>(result.terms)))
        (terms[name] ??= new Float64Array(counts.length)).set(values, ranges[at]);
    }
    return terms;
  }
}
