// A user's program. It must compile under `strict`, as an ES module and as CommonJS, and then run.
import { dataset, fit, LowrankError, models, type Model, type ModelOptions, type ScoredItem } from 'lowrank';
import { createExecutor, fitToFile } from 'lowrank/bullmq';
import { loadModel, saveModel } from 'lowrank/node';
import { load } from 'lowrank/serve';

const rows = [1, 2, 3, 4, 5].map((value) => ({ user: value % 2, item: `film ${value}`, value }));
const options: ModelOptions<'als'> = { rank: 2, penalty: 'flat' };
export const training: Promise<Model> = fit(dataset(rows), { model: 'als', threads: 2, ...options });
export const curve = training.then(({ info }) => info.curve);

export async function outcome(): Promise<object> {
  const model = await training;
  await saveModel(model, 'consumer.lowrank');
  const copies = [await loadModel('consumer.lowrank'), await load(model.save())];
  const lists: ScoredItem[][] = copies.map((own) => own.recommend(0));
  const refusal: unknown = await fit([]).catch((error: unknown) => error);
  return {
    threads: model.info.threads,
    counts: lists.map((list) => list.length),
    code: refusal instanceof LowrankError && refusal.code,
    listed: models.some(({ id }) => id === 'als'),
  };
}

export async function sharded(redis: string): Promise<number[]> {
  const executor = createExecutor({ redis });
  const info = await fitToFile('ratings.csv', 'model.lowrank', { model: 'ials', executor, read: { header: true } });
  return [info.rows, (await fit(rows, { model: 'als', executor })).info.rows];
}

export function mistakes(): void {
  // @ts-expect-error It needs an executor.
  void fitToFile(rows, 'model.lowrank', { model: 'als' });
  // @ts-expect-error There is no such model.
  void fit(rows, { model: 'alss' });
  // @ts-expect-error The option belongs to another model.
  void fit(rows, { model: 'biases', confidence: 2 });
  // @ts-expect-error There is no such choice.
  void fit(rows, { model: 'als', penalty: 'steep' });
  // @ts-expect-error A row needs an item.
  void fit([{ user: 1 }]);
}
