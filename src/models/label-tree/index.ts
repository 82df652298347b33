// Collaborative item selection. Each item is a leaf of a tree, and a fork is an internal node. At a fork, user u takes
// branch c with the chance
//
//   p_c = exp(U_u·Q_c + b_c) / Σ_m exp(U_u·Q_m + b_m)       U is `userFactors`, Q `branchFactors`, b `branchBiases`
//
// and P(i | u) is the product of those along the path to i. For a choice (u, i), with e_c = [c is on the path] − p_c,
//
//   Q_c += η (e_c U_u − λ √m Q_c / n)     b_c += η e_c      η is `learningRate` and λ is `regularization`
//   U_u += η (Σ e_c Q_c − λ U_u / n)
//
// where n counts the choices that pass the fork, or that the user made, and m is the fork's items for each branch.
// The penalty is not in the paper. A learned tree takes three stages: train with a random tree, grow a new one from
// those users (learning.ts), and fine-tune everything. The sweeps are the third.
import { padded } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import type { DataShape } from '../../data/observations.js';
import { columnCounts, rowCounts } from '../../linalg/algebra.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod, type Trainer } from '../../training/method.js';
import { kMeansBytes } from '../common/k-means.js';
import { randomFactors } from '../common/start.js';
import { Ascent, takesRepeats, uploadChoices } from './ascent.js';
import { BlockAscent } from './blocks.js';
import { growTree, uploadTree, type GrownTree } from './growth.js';
import { levelLearner } from './learning.js';
import { type Options } from './options.js';
import { type LabelTreeParameters } from './scorer.js';
import { labelTreeServing } from './serving.js';
import { rowsOfFork, Tree } from './tree.js';

const STARTING_DEVIATION = 0.1;
const MOST_FLAT_ITEMS = 20_000;

function choiceCount(data: DataShape, options: Options): number {
  const { entries, values } = data;
  return takesRepeats(data, options) ? entries * (values.mean + Number(!values.wholeNumbers)) : entries;
}

function memory(data: DataShape, options: Options): number {
  const { items } = data;
  const [repeated, choices] = [takesRepeats(data, options), choiceCount(data, options)];
  const [choiceBytes, itemBytes] = options.blocks > 1 ? [16, 80] : [8, 52];
  const always = sparseBytes(data) + (choiceBytes + (repeated ? 8 : 0)) * choices + entityBytes(data, options.rank + 2);
  const tree = items * (2 * padded(options.rank) + itemBytes);
  if (options.variant !== 'learned') return always + tree;
  return (
    always + tree + 8 * choices + 12 * items * padded(options.rank) + kMeansBytes(items, options.rank, options.arity)
  );
}

function work(data: DataShape, options: Options): Work {
  const { variant, rank, arity, iterations, pretraining, alternations, batchSize } = options;
  const choices = choiceCount(data, options);
  if (variant === 'flat') {
    const softmaxes = iterations * Math.min(choices, choices / batchSize + data.users / 2);
    return { seconds: 1e-9 * softmaxes * data.items * (10 + 0.3 * rank), shorten: 'Use the variant "learned".' };
  }
  let depth = 1;
  for (let leaves = arity; leaves < data.items; leaves *= arity) depth++;
  // A round of growing the tree costs about as much as a pass.
  const passes = iterations + (variant === 'learned' ? pretraining + alternations + 1 : 0);
  return {
    seconds: 1e-9 * passes * choices * depth * (40 + 0.4 * rank * rowsOfFork(arity)),
    shorten: variant === 'learned' ? 'Lower iterations, pretraining or alternations.' : 'Lower iterations.',
  };
}

export const labelTree = defineMethod({
  ...labelTreeServing,
  title: 'Collaborative item selection with label trees',
  citation: 'Mnih and Teh, "Learning Label Trees for Probabilistic Modelling of Implicit Feedback", NIPS 2012',
  givesProbabilities: true,
  loss: 'perplexity of the training rows',
  memory,
  work,
  worthThreads: (data, options) => options.blocks > 1 || (options.variant === 'learned' && data.entries >= 200_000),

  async train(context) {
    const { space, data, options, key } = context;
    const { items } = data;
    if (options.variant === 'flat' && items > MOST_FLAT_ITEMS) {
      throw new LowrankError(
        'TOO_LARGE',
        `The flat variant of label-tree takes at most ${formatCount(MOST_FLAT_ITEMS)} items, not ${formatCount(items)}. Use the learned one.`,
      );
    }
    if (options.variant === 'flat' && options.blocks > 1)
      throw new LowrankError('BAD_OPTION', 'The flat variant of label-tree has one fork, so blocks must be 1.');
    const choices = uploadChoices(space, data.matrix, data, options);
    const activity = rowCounts(choices.offsets.view());
    const userFactors = await randomFactors(space, key('user factors'), activity, options.rank, STARTING_DEVIATION);
    const order = space.ints(items);
    space.kernels.fillPermutation(key('random tree'), order, items);
    const arity = options.variant === 'flat' ? items : options.arity;
    const settings = { ...options, arity, order: order.read(), counts: columnCounts(space, choices) };

    /** Ascent with one tree, as the step falls to zero over `passes`. */
    async function stage(name: string, grown: GrownTree, passes: number): Promise<Trainer<LabelTreeParameters>> {
      const { parameters, decays } = uploadTree(space, grown);
      const state = { tree: new Tree(space, parameters), users: userFactors, choices, forkDecays: decays };
      const ascent =
        options.blocks > 1 ? await new BlockAscent(space, state, options).start() : new Ascent(space, state, options);
      return {
        async sweep(pass: number): Promise<number> {
          const likelihood = await ascent.pass(key(name, pass), options.learningRate * (1 - pass / passes));
          for (const factors of [userFactors, parameters.branchFactors])
            await space.run('flushTiny', evenRanges(factors.rows, 4096), factors);
          const perplexity = space.kernels.scalarExp(-likelihood / Math.max(1, choices.entries));
          // Far worse than a blind guess is divergence, though no number has overflowed yet.
          return perplexity <= 2 * items ? perplexity : NaN;
        },
        parameters: () => ({ userFactors, ...parameters }),
      };
    }

    const balanced = await growTree(space, settings);
    if (options.variant !== 'learned') return stage('steps', balanced, options.iterations);

    const diverged = await space.scopeAsync(async () => {
      const pretraining = await stage('pretraining', balanced, options.pretraining);
      for (let pass = 0; pass < options.pretraining; pass++)
        if (Number.isNaN(await pretraining.sweep(pass))) return true;
      return false;
    });
    // The loop hears of divergence from a sweep, and then starts again with a smaller step.
    if (diverged) return { ...(await stage('steps', balanced, 1)), sweep: async () => NaN };
    const learned = await space.scopeAsync(async () =>
      growTree(space, settings, await levelLearner(context, choices, userFactors)),
    );
    return stage('steps', learned, options.iterations);
  },
});
