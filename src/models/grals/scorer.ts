import type { Csr, Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import { pickRows, pickValues } from '../../linalg/algebra.js';
import { factorForm, factorScorer, type FactorParameters } from '../../serving/factor-scorer.js';
import type { Scorer, ScoringContext, Visitor } from '../../serving/scorer.js';
import { nearestSync } from '../common/graph/nearest.js';
import { uploadStandardized } from '../common/standardized.js';
import type { GralsOptions } from './options.js';

export type GralsParameters = FactorParameters & {
  readonly units: Doubles;
  /** The ridge, the weight of the graph's penalty on a typical user, and the scale of a bias against a factor. */
  readonly userPrior: Doubles;
  /** Kept if the user graph was built from them, to find a visitor's neighbours. */
  readonly userFeatures?: Csr;
  /** The means of the users' factors and biases, in a file without users. */
  readonly meanUser?: Matrix;
  readonly meanBias?: Floats;
};

type Context = ScoringContext<Pick<GralsOptions, 'biases' | 'neighbours'>, GralsParameters>;

/** Keeps a visitor's system solvable at a regularization of zero. */
const LEAST_PENALTY = 1e-4;
/** Holds a bias at zero. */
const GREATEST_PENALTY = 1e20;

function neighboursOf({ space, options, parameters }: Context, { features }: Visitor): Int32Array | undefined {
  if (!features || !parameters.userFeatures) return undefined;
  const { indices } = nearestSync(space, space.csr(features), parameters.userFeatures, options.neighbours, 0);
  return indices.length > 0 ? indices : undefined;
}

/** A score of zero is the mean rating only if the ratings were centred, so otherwise unknown ids are given that mean. */
function withMeanForUnknown(scorer: Scorer, mean: number): Scorer {
  const mend = (batch: ReturnType<Scorer['users']>, users?: Int32Array): typeof batch => ({
    ...batch,
    scoreEach(items, scores) {
      batch.scoreEach(items, scores);
      const cells = scores.view();
      items.view().forEach((item, at) => {
        if (item < 0 || users?.[at] === -1) cells[at] = mean;
      });
    },
  });
  return {
    ...scorer,
    users: (users) => mend(scorer.users(users), users),
    visitor: (visitor) => mend(scorer.visitor(visitor)),
  };
}

/**
 * A visitor joins as one more node of typical degree, with everything else fixed. Their neighbours are the users
 * nearest in features, or else everybody.
 */
export function gralsScorer(context: Context): Scorer {
  const { space, options, parameters, data } = context;
  const { kernels } = space;
  const { userFactors, itemFactors, userBiases, itemBiases } = factorForm(context);
  const [ridge, graphWeight, biasScale] = parameters.userPrior.read();
  const strength = Math.max(ridge + graphWeight, LEAST_PENALTY);
  const biasPenalty = biasScale > 0 ? strength / (biasScale * biasScale) : GREATEST_PENALTY;

  const priorMean = (factors: Matrix, biases: Floats): { factors: Matrix; bias: number } => {
    const share = graphWeight / strength / factors.rows;
    const mean = space.matrix(1, factors.columns);
    kernels.addUpRows(factors, mean.cells);
    kernels.shiftAndScale(mean.cells, mean.columns, 0, share);
    return { factors: mean, bias: share * kernels.sum(biases, factors.rows) };
  };
  const ofEverybody = priorMean(parameters.meanUser ?? userFactors, parameters.meanBias ?? userBiases);

  const scorer = factorScorer(context, (visitor, factors, bias) => {
    const neighbours = neighboursOf(context, visitor);
    const picks = neighbours && space.ints(neighbours);
    const mean = picks
      ? priorMean(pickRows(space, userFactors, picks), pickValues(space, userBiases, picks))
      : ofEverybody;

    // Ridge regression on what the prior mean leaves unexplained gives the distance from that mean.
    const left = uploadStandardized(space, visitor.history, parameters.units);
    const explained = space.floats(left.entries);
    kernels.dotsAtEntries(0, 1, left, mean.factors, itemFactors, explained);
    kernels.shiftAndScale(explained, left.entries, mean.bias, 1);
    kernels.addScaledValues(left.values, explained, left.entries, -1);
    const scratch = space.scratch(kernels.normalEquationsScratch(factors.columns + 1));
    kernels.solveRatingRows(
      0,
      1,
      left,
      itemFactors,
      itemBiases,
      space.floats([1]),
      strength,
      biasPenalty,
      factors,
      bias,
      scratch,
    );
    kernels.addScaledValues(factors.cells, mean.factors.cells, factors.columns, 1);
    bias.view()[0] += mean.bias;
  });
  return { ...(options.biases ? scorer : withMeanForUnknown(scorer, data.values.mean)), servesColdUsers: true };
}
