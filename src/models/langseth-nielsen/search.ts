// The greedy choice of s, t and τ, by cross-validation on the training rows (section 4.1).
import type { Doubles, Floats } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { filterEntries, type Interactions } from '../../data/interactions.js';
import type { TrainingContext } from '../../training/method.js';
import { ratingsIn } from '../../training/sharding.js';
import { uploadStandardized } from '../common/standardized.js';
import { trainingError } from '../common/training-error.js';
import { Inference, updateRows, type Priors } from './inference.js';
import { rankOf, type Structure } from './structure.js';

const FOLDS = 4;
const WEIGHT_PRECISIONS = [1, 5, 10, 25, 50, 100, 200, 400, 800];

type ErrorOf = (structure: Structure) => Promise<number>;

interface Scored extends Structure {
  readonly error: number;
}

/** Grows a structure one trait at a time, up to `mostRank`, for as long as that lowers its error. */
export async function greedyStructure(errorOf: ErrorOf, mostRank: number): Promise<Structure> {
  /** Tries each τ from WEIGHT_PRECISIONS[from] upwards, until the error stops falling. */
  async function withBestPrecision(itemTraits: number, userTraits: number, from: number): Promise<Scored> {
    let best: Scored | undefined;
    for (const weightPrecision of WEIGHT_PRECISIONS.slice(from)) {
      const structure = { itemTraits, userTraits, weightPrecision };
      const error = await errorOf(structure);
      if (best && !(error < best.error)) break;
      best = { ...structure, error };
    }
    return best!;
  }

  let current = await withBestPrecision(1, Math.min(1, mostRank - 1), 0);
  while (rankOf(current) < mostRank) {
    const { itemTraits, userTraits, weightPrecision } = current;
    // One more trait moves the best τ little, so the search need not start again from 1.
    const from = Math.max(0, WEIGHT_PRECISIONS.indexOf(weightPrecision) - 1);
    const ofItems = await withBestPrecision(itemTraits + 1, userTraits, from);
    const ofUsers = await withBestPrecision(itemTraits, userTraits + 1, from);
    const better = ofUsers.error < ofItems.error ? ofUsers : ofItems;
    if (!(better.error < current.error)) break;
    current = better;
  }
  const { itemTraits, userTraits, weightPrecision } = current;
  return { itemTraits, userTraits, weightPrecision };
}

function foldsOf(matrix: Interactions, key: number): { kept: Interactions; held: Interactions }[] {
  return Array.from({ length: FOLDS }, (_, fold) => {
    const inFold = (space: Workspace): Floats => {
      const draws = space.floats(matrix.values.length);
      space.kernels.fillUniform(key, draws, draws.length);
      return draws.write(draws.view().map((draw) => Number(Math.floor(draw * FOLDS) === fold)));
    };
    return { kept: filterEntries(matrix, 0, 1, inFold), held: filterEntries(matrix, 1, 2, inFold) };
  });
}

/** The summed squared error of mean-field fits on held-out folds. Every structure meets the same folds. */
export function crossValidation(
  context: TrainingContext<{ iterations: number }>,
  units: Doubles,
  priors: Omit<Priors, 'structure'>,
): ErrorOf {
  const { space, data, key } = context;
  const folds = foldsOf(data.matrix, key('structure folds')).filter(({ held }) => held.values.length > 0);
  return async (structure) => {
    let squares = 0;
    for (const { kept, held } of folds) {
      const error = await space.scopeAsync(async () => {
        const inference = await Inference.start(
          space,
          { ...priors, structure },
          ratingsIn(space, uploadStandardized(space, kept, units), updateRows),
          key,
        );
        await inference.settle(context);
        const [users, items] = Object.values(inference.beliefs).map((side) => ({ ...side, factors: side.means }));
        return trainingError(space, uploadStandardized(space, held, units), users, items);
      });
      squares += error * error * held.values.length;
    }
    return squares;
  };
}
