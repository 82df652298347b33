// A weighted sum of ranking methods, with scores for cold users and items. Only `auto` trains one.
import type { Observations } from '../../../data/observations.js';
import type { LiveParameters } from '../../../serving/parameters.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { Part } from '../../../serving/state.js';
import { entityBytes, sparseBytes } from '../../../training/memory.js';
import { defineMethod, type Method, type Trainer, type TrainingContext } from '../../../training/method.js';
import type { Progress, TrainingRun } from '../../../training/run.js';
import { learnedCountsOf } from '../../common/item-item/changed.js';
import { contentBytes, learnContent, readsContent } from '../content/training.js';
import { prefixed } from '../prefixes.js';
import { describeColdItems, describeColdUsers } from './cold.js';
import { sweepsOf, type Member } from './members.js';
import { forgetInBlend, poolInBlend } from './privacy.js';
import { blendServing } from './serving.js';
import { trainableMembersOf } from './trainers.js';
import { updateBlend } from './update.js';

async function trainMembers(context: TrainingContext, members: readonly Member<Method>[]): Promise<Trainer> {
  const { space, data, options } = context;
  const cold = {
    ...(await describeColdUsers(space, data)),
    ...describeColdItems(space, data, readsContent(options)),
  };
  const trainers: Trainer[] = [];
  const start = (at: number): Promise<Trainer> | Trainer =>
    members[at].method.train({ ...context, options: members[at].options as never });
  const isIterative = (at: number): boolean => 'iterations' in members[at].options;
  // One-pass members finish first, and free their copies of the entries before the others upload theirs.
  let onePassLoss = 0;
  for (const at of members.keys()) {
    if (isIterative(at)) continue;
    trainers[at] = await start(at);
    onePassLoss += await space.scopeAsync(() => trainers[at].sweep(0));
  }
  for (const at of members.keys()) trainers[at] ??= await start(at);
  return {
    async sweep(iteration) {
      let loss = onePassLoss;
      for (const [at, trainer] of trainers.entries())
        if (isIterative(at) && iteration < sweepsOf(members[at]))
          loss += await space.scopeAsync(() => trainer.sweep(iteration));
      return loss;
    },
    async parameters() {
      const all: LiveParameters = {
        ...cold,
        trainedRows: space.doubles([data.entries]),
        learnedCounts: space.floats(learnedCountsOf(space, data.matrix)),
      };
      for (const [at, { method }] of members.entries())
        Object.assign(all, prefixed(method, await trainers[at].parameters()));
      return learnContent(context, all);
    },
  };
}

export const blend = defineMethod({
  ...blendServing,
  title: 'A weighted sum of ranking methods',
  loss: 'the sum of its members’ losses',
  defersUpdates: true,
  forget: forgetInBlend,
  poolUsers: poolInBlend,
  uses: { userFeatures: 'optional', itemFeatures: 'optional', userGraph: 'optional', itemGraph: 'optional' },
  updatesFeatures: true,
  memory(data, options, threads) {
    // Members take turns with the room for the entries by user and by item.
    const shared = 2 * sparseBytes(data);
    const needs = trainableMembersOf(options).map(({ method, options: own }) =>
      method.memory(data, own as never, threads),
    );
    return needs.reduce(
      (sum, bytes) => sum + Math.max(bytes - shared, entityBytes(data, 4)),
      shared + contentBytes(data, options),
    );
  },
  worthThreads: (data, options) =>
    data.entries >= 50_000 ||
    trainableMembersOf(options).some(({ method, options: own }) => method.worthThreads?.(data, own as never)),

  train: (context) => trainMembers(context, trainableMembersOf(context.options)),

  update: updateBlend,
});

/** `prepare` may give a member a head start. */
export async function trainBlend(
  run: TrainingRun,
  data: Observations,
  options: OptionValues,
  stage: Progress['stage'],
  prepare = (member: Member<Method>): Member<Method> => member,
): Promise<Part> {
  const members = trainableMembersOf(options).map(prepare);
  const method: Method = { ...blend, train: (context) => trainMembers(context, members) };
  const sweeps = Math.max(...members.map(sweepsOf));
  const { parameters, curve } = await run.train(method, data, options, { stage, sweeps });
  return { model: blend.id, task: 'ranking', options, parameters, curve };
}
