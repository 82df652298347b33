// Saving a trainer after each sweep, and starting one from where an identical run stopped.
import { createHash } from 'node:crypto';
import { piecesOf } from '../data/blocks.js';
import type { LongObservations } from '../data/observations.js';
import { bytesOf } from '../serving/file/safetensors.js';
import type { Trainer } from '../training/method.js';
import type { BySide, ShardableTrainer } from '../training/sharding.js';
import { blockNames, fillArrays, putArrays, type StoredArrays } from './arrays.js';
import { VERSION } from './redis/pool.js';
import type { Store } from './redis/store.js';
import type { Shards } from './shards.js';

const SIDES = ['user', 'item'] as const;

export interface Checkpoint {
  /** Of each sweep so far. */
  readonly losses: readonly number[];
  readonly progress: unknown;
  readonly sides: BySide<StoredArrays>;
}

/** A digest of all that the parameters depend on. How rows are cut into shards is no part of that. */
export function identityOf(settings: object, { feedback, matrix }: LongObservations): string {
  const hash = createHash('sha256').update(JSON.stringify([VERSION, settings, feedback, matrix.rows, matrix.columns]));
  for (const array of [matrix.offsets, matrix.indices, matrix.values])
    for (const piece of piecesOf<ArrayBufferView>(array)) hash.update(bytesOf(piece));
  return hash.digest('hex').slice(0, 32);
}

export const namesIn = (checkpoint?: Checkpoint): string[] =>
  checkpoint ? SIDES.flatMap((side) => blockNames(checkpoint.sides[side])) : [];

/** The sweeps that `saved` covers only repeat their losses, so that the loop draws the whole curve. */
export async function withCheckpoints(
  trainer: ShardableTrainer,
  store: Store,
  shards: BySide<Shards>,
  saved?: Checkpoint,
): Promise<Trainer> {
  const losses = [...(saved?.losses ?? [])];
  if (saved) {
    trainer.resume?.(saved.progress);
    for (const side of SIDES) await fillArrays(store, trainer.state().sides[side], saved.sides[side]);
  }

  /** The workers have already stored these blocks, so little is sent. */
  async function save(): Promise<void> {
    const { sides, progress } = trainer.state();
    const [user, item] = [
      await putArrays(store, sides.user, shards.user.ranges),
      await putArrays(store, sides.item, shards.item.ranges),
    ];
    const checkpoint = { losses, progress, sides: { user, item } };
    await store.putCheckpoint(checkpoint);
    await store.keepOnly([...namesIn(checkpoint), ...SIDES.flatMap((side) => shards[side].names.flat())]);
  }

  let reported = 0;
  return {
    ...trainer,
    async sweep(iteration) {
      reported = iteration + 1;
      if (iteration === losses.length) {
        losses.push(await trainer.sweep(iteration));
        await save();
      }
      return losses[iteration];
    },
    converged: () => reported === losses.length && (trainer.converged?.() ?? false),
  };
}
