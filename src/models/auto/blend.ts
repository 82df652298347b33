// A weighted sum of ranking methods, with scores for cold users and items. Only `auto` trains one.
import type { LiveParameters } from '../../serving/parameters.js';
import { defineMethod, type Trainer } from '../../training/method.js';
import { blendScorer } from './blend-scorer.js';
import { updateBlend } from './blend-update.js';
import { describeColdItems, describeColdUsers } from './cold.js';
import { blendSchema, membersOf, prefixed, sweepsOf } from './members.js';

export const blend = defineMethod({
  id: 'blend',
  title: 'A weighted sum of ranking methods',
  task: 'ranking',
  loss: 'the sum of its members’ losses',
  uses: { userFeatures: 'optional', itemFeatures: 'optional', userGraph: 'optional', itemGraph: 'optional' },
  options: blendSchema,
  memory: (data, options, threads) =>
    membersOf(options).reduce((sum, { method, options: own }) => sum + method.memory(data, own as never, threads), 0),
  worthThreads: (data, options) =>
    data.entries >= 50_000 ||
    membersOf(options).some(({ method, options: own }) => method.worthThreads?.(data, own as never)),

  async train(context) {
    const { space, data, options } = context;
    const cold = { ...(await describeColdUsers(space, data)), ...describeColdItems(space, data) };
    const members = membersOf(options);
    const trainers: Trainer[] = [];
    for (const member of members)
      trainers.push(await member.method.train({ ...context, options: member.options as never }));
    return {
      async sweep(iteration) {
        let loss = 0;
        for (const [at, trainer] of trainers.entries())
          if (iteration < sweepsOf(members[at])) loss += await space.scopeAsync(() => trainer.sweep(iteration));
        return loss;
      },
      async parameters() {
        const all: LiveParameters = { ...cold, trainedRows: space.doubles([data.entries]) };
        for (const [at, { method }] of members.entries())
          Object.assign(all, prefixed(method, await trainers[at].parameters()));
        return all;
      },
    };
  },

  update: (context) => updateBlend(context),

  scorer: (context) => blendScorer(context),
});
