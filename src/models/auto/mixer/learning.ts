// Fits the mixer's networks. Each leaves out one fold of the users, so all users test a network that never saw them,
// and the same networks then serve as an ensemble.
import type { Floats, Matrix } from '../../../../bindings/arrays.js';
import { eachOf } from '../../../../bindings/ranges.js';
import type { Workspace } from '../../../../bindings/workspace.js';
import type { KeyMaker } from '../../../data/keys.js';
import { synchronous } from '../../../linalg/steps.js';
import { selectTop } from '../../../serving/queries.js';
import { ndcg } from '../../../training/validation.js';
import { adam } from '../../common/neural/optimizers.js';
import { randomWeights } from '../../common/neural/weights.js';
import { MOST_CANDIDATES } from './candidates.js';
import type { CandidateList, Examples } from './examples.js';
import { FEATURES } from './features.js';
import { FOLDS, HIDDEN, NETWORK_FLOATS } from './network.js';

const LISTS_PER_STEP = 48;
const FIRST_RATE = 0.02;
/** On the summed loss, so it fades as the users grow. */
const PENALTY = 10;
const STARTING_DEVIATION = 0.2;

export interface Comparison {
  /** NDCG@10 over the users who have a target. */
  readonly mixer: number;
  readonly blend: number;
  readonly users: number;
  /** The mixer's lead, in standard errors of the paired differences. */
  readonly lead: number;
}

const foundIn = ({ start, end, wanted }: CandidateList): Int32Array => wanted.filter((place) => place < end - start);

async function descend(
  space: Workspace,
  key: KeyMaker,
  features: Matrix,
  lists: readonly CandidateList[],
  networks: Matrix,
  steps: number,
): Promise<void> {
  const targets = space.floats(features.rows);
  for (const list of lists)
    for (const place of foundIn(list)) targets.write([1 / foundIn(list).length], list.start + place);
  const live = space.struct('CandidateLists', {
    features,
    targets,
    starts: space.ints(lists.map(({ start }) => start)),
    ends: space.ints(lists.map(({ end }) => end)),
    count: lists.length,
  });
  const weights = randomWeights(space, key('mixer'), FOLDS, NETWORK_FLOATS, STARTING_DEVIATION);
  // With no output weights it starts as a linear model, and the hidden units join as they prove useful.
  for (let fold = 0; fold < FOLDS; fold++) weights.values.row(fold).fill(0, HIDDEN * FEATURES);
  const optimizer = adam(space, [weights], 0.9, 0.99);
  const takeStep = synchronous((_, rate: number) => optimizer(rate));
  const scratch = space.scratch(space.kernels.mixerGradientScratch(MOST_CANDIDATES));
  const penalty = PENALTY / lists.length;
  for (let step = 0; step < steps; step++) {
    await space.run(
      'mixerGradients',
      eachOf(FOLDS),
      live,
      key('mixer lists', step),
      LISTS_PER_STEP,
      penalty,
      weights.values,
      weights.gradient,
      scratch,
    );
    takeStep(space, FIRST_RATE * (1 - step / steps));
  }
  networks.cells.write(weights.values.cells.view());
}

function ndcgOf(space: Workspace, scores: Floats, { wanted }: CandidateList): number {
  const line = space.matrix(1, scores.length).write(scores.read());
  return ndcg(selectTop(space, line, { count: 10 })[0].indices, wanted);
}

/** Undefined if too few users have a target among their candidates. The features must be standardised. */
export async function fitNetworks(
  space: Workspace,
  key: KeyMaker,
  { features, blended }: Examples,
  all: readonly CandidateList[],
  steps: number,
): Promise<{ networks: Matrix; comparison: Comparison } | undefined> {
  const lists = all.filter((list) => foundIn(list).length > 0);
  if (lists.length < 2 * FOLDS) return undefined;
  const networks = space.matrix(FOLDS, NETWORK_FLOATS);
  await space.scopeAsync(() => descend(space, key, features, lists, networks, steps));

  const sums = { mixer: 0, blend: 0, squares: 0 };
  for (const [at, list] of lists.entries()) {
    space.scope(() => {
      const [count, fold] = [list.end - list.start, at % FOLDS];
      const own = space.matrixOver(
        features.cells.part(list.start * features.stride, count * features.stride),
        count,
        FEATURES,
      );
      const scores = space.floats(count);
      space.kernels.scoreCandidates(networks, fold, fold + 1, own, scores, space.floats(HIDDEN));
      const [ours, theirs] = [scores, blended.part(list.start, count)].map((each) => ndcgOf(space, each, list));
      sums.mixer += ours;
      sums.blend += theirs;
      sums.squares += (ours - theirs) * (ours - theirs);
    });
    await space.pacer.pause();
  }
  // A user whose targets were not proposed scores zero under both.
  const users = all.filter(({ wanted }) => wanted.length > 0).length;
  const [mixer, blend] = [sums.mixer / users, sums.blend / users];
  const error = Math.sqrt((sums.squares / users - (mixer - blend) * (mixer - blend)) / (users - 1));
  return { networks, comparison: { mixer, blend, users, lead: (mixer - blend) / error || 0 } };
}
