// A sharded fit: the method's own trainer in the usual loop, with its ratings behind the pool.
import { LowrankError } from '../base/errors.js';
import { plural, quote } from '../base/wording.js';
import { PIECE_LENGTH } from '../data/blocks.js';
import type { LongObservations, Observations } from '../data/observations.js';
import { catalogue } from '../models/catalogue.js';
import type { FitRequest, FitResult } from '../training/executor.js';
import { isMetaMethod, type Definition } from '../training/meta-method.js';
import type { Method, Trainer, TrainingContext } from '../training/method.js';
import { TrainingRun } from '../training/run.js';
import type { Ratings, Sharding } from '../training/sharding.js';
import { identityOf, namesIn, withCheckpoints, type Checkpoint } from './checkpoints.js';
import { Folder } from './disk/folder.js';
import { transposeOnDisk } from './disk/sort.js';
import type { Session } from './redis/session.js';
import { takeOver } from './redis/takeover.js';
import { putShards, ShardedRatings } from './shards.js';

export const shardingOf = (definition: Definition): Sharding | undefined =>
  isMetaMethod(definition) ? undefined : definition.sharding;

export function checkShardable({ definition, given }: FitRequest, validation: unknown): void {
  const sharding = shardingOf(definition);
  if (!sharding) {
    const able = (catalogue as readonly Definition[]).filter(shardingOf).map(({ id }) => id);
    throw new LowrankError(
      'UNSUPPORTED',
      `${definition.id} cannot be trained in shards. The models that can are ${able.join(', ')}. Any model can be tuned or compared on workers.`,
    );
  }
  if (validation !== undefined) {
    throw new LowrankError(
      'UNSUPPORTED',
      'Sharded training cannot stop early, so it takes no validation. Choose iterations with a local fit of a sample.',
    );
  }
  for (const [name, value] of Object.entries(sharding.localOnly ?? {})) {
    if (given[name] !== value) continue;
    throw new LowrankError(
      'UNSUPPORTED',
      `${name} ${quote(value)} needs all the rows in one process. Run it on a sample, and give the options that it finds.`,
    );
  }
}

export async function trainInShards(
  session: Session,
  { definition, given, settings }: FitRequest,
  data: LongObservations,
): Promise<FitResult> {
  const method = definition as Method;
  const { store, server } = session;
  const notes: string[] = [];
  let saved: Checkpoint | undefined;

  async function train(context: TrainingContext): Promise<Trainer> {
    const { space, options } = context;
    let ratings!: ShardedRatings;

    async function arrange(upload: Parameters<typeof putShards>[4]): Promise<Ratings> {
      const folder = new Folder();
      try {
        const byItem = await transposeOnDisk(folder, space.pacer, data.matrix);
        await takeOver(session, identityOf([method.id, options, settings.seed], data));
        saved = await store.getCheckpoint<Checkpoint>();
        // There may be other workers now, and so other shards.
        await store.keepOnly(namesIn(saved));
        const user = await putShards(session, space, data.matrix, Number(options.rank), upload);
        const item = await putShards(session, space, byItem, Number(options.rank), upload);
        notes.push(`Trained in ${plural(user.names.length + item.names.length, 'shard')} through ${server.address}.`);
        return (ratings = new ShardedRatings(session, method.id, data.entries, { user, item }));
      } finally {
        folder.close();
      }
    }

    const trainer = await method.sharding!.train({ ...context, data, arrange } as never);
    if (saved) notes.push(`Resumed an identical run after iteration ${saved.losses.length}.`);
    return withCheckpoints(trainer, store, ratings.shards, saved);
  }

  const run = new TrainingRun({
    ...settings,
    signal: session.signal,
    onProgress(progress) {
      if (progress.warning || progress.iteration > (saved?.losses.length ?? 0)) settings.onProgress?.(progress);
    },
  });
  // Every process holds at most the factors and one shard.
  const memory: Method['memory'] = (shape, ...rest) =>
    method.memory(
      { ...shape, entries: Math.min(data.entries, PIECE_LENGTH + Math.max(shape.users, shape.items)) },
      ...rest,
    );
  // Without validation, only the trainer reads the matrix.
  const part = await run.trainPart({ ...method, memory, train }, data as Observations, given);
  return { parts: [part], notes: run.notes, facts: { ...run.facts, notes: [...run.facts.notes, ...notes] } };
}
