// Priors on which cluster a node is in. The Dirichlet posteriors γ follow from the memberships, so none is stored.
import type { Floats, Matrix } from '../../../../bindings/arrays.js';
import { addScaled, copyInto } from '../../../linalg/elementwise.js';
import { within } from '../../../serving/options.js';
import { addToRows, expectedLogits, total, type Part } from '../inference.js';
import type { Side } from '../side.js';

export interface Weights extends Part {
  /** The log chance of each cluster, for someone new. */
  logWeights(): Float64Array;
}

function logShares({ blocks }: Side, amounts: Float64Array): Float64Array {
  const sum = total(amounts);
  return amounts.map((amount) => blocks.space.kernels.scalarLog(amount / sum));
}

export function fixedWeights(side: Side, logs: Float64Array): Weights {
  const weights: Weights = {
    logWeights: () => logs,
    addLogits: (logits) => addToRows(logits, logs),
    bound: () => expectedLogits(side, weights),
  };
  return weights;
}

export const equalWeights = (side: Side): Weights =>
  fixedWeights(side, logShares(side, new Float64Array(side.memberships.columns).fill(1)));

/** One π ~ Dirichlet(α) for the whole side. α stays fixed, since its estimate grows for ever. */
export function sharedWeights(side: Side, concentration: number): Weights {
  const { scalarDigamma, scalarLogGamma } = side.blocks.space.kernels;
  const posterior = (): Float64Array => side.sizes().map((size) => concentration + size);
  const logBeta = (values: Float64Array): number => total(values.map(scalarLogGamma)) - scalarLogGamma(total(values));
  return {
    logWeights: () => logShares(side, posterior()),
    addLogits: (logits) => addToRows(logits, posterior().map(scalarDigamma)),
    bound: () => logBeta(posterior()) - logBeta(new Float64Array(side.memberships.columns).fill(concentration)),
  };
}

/** Beyond these, single precision cannot tell α + r from α, or from r. */
const LEAST_CONCENTRATION = 1e-3;
const MOST_CONCENTRATION = 100;
const HALVINGS = 12;

/** A π ~ Dirichlet(α) for each node, with α learned by Newton's method. */
export function ownWeights(side: Side, concentration: number): Weights {
  const { space } = side.blocks;
  const { kernels } = space;
  const { memberships, nodes } = side;
  let alpha = new Float64Array(memberships.columns).fill(Math.min(concentration, MOST_CONCENTRATION));

  function ofPosteriors(prior: Float64Array, apply: (values: Floats, count: number) => void): Matrix {
    const values = copyInto(space, memberships, space.matrix(nodes, prior.length));
    addToRows(values, prior);
    for (let node = 0; node < nodes; node++) apply(values.cells.part(node * values.stride, prior.length), prior.length);
    return values;
  }

  /** Σ log B(γ) − log B(α), where Σγ = Σα + 1. */
  const boundAt = (prior: Float64Array): number =>
    space.scope(() => {
      const { cells } = ofPosteriors(prior, kernels.applyLogGamma);
      const each = total(prior.map(kernels.scalarLogGamma)) + kernels.scalarLog(total(prior));
      return kernels.sum(cells, cells.length) - nodes * each;
    });

  /** The Hessian is a diagonal plus a constant, so its inverse has a closed form. */
  function newtonStep(): Float64Array {
    const digammas = space.floats(memberships.stride);
    kernels.addUpRows(ofPosteriors(alpha, kernels.applyDigamma), digammas);
    const trigammas = space.floats([...alpha, total(alpha)]);
    kernels.applyTrigamma(trigammas, trigammas.length);
    const [means, curvatures] = [digammas.read().map((sum) => sum / nodes), trigammas.read()];
    const gradient = alpha.map((own, k) => means[k] - kernels.scalarDigamma(own) - 1 / total(alpha));
    const shared =
      total(gradient.map((slope, k) => slope / curvatures[k])) /
      (1 / curvatures[alpha.length] - total(alpha.map((_, k) => 1 / curvatures[k])));
    return gradient.map((slope, k) => (slope + shared) / curvatures[k]);
  }

  return {
    logWeights: () => logShares(side, alpha),
    addLogits: (logits) => void addScaled(space, logits, ofPosteriors(alpha, kernels.applyDigamma)),
    bound: () => boundAt(alpha),
    learn() {
      const [direction, before] = [space.scope(newtonStep), boundAt(alpha)];
      for (let halving = 0, size = 1; halving < HALVINGS; halving++, size /= 2) {
        const moved = alpha.map((own, k) =>
          within(own + size * direction[k], Math.max(own / 4, LEAST_CONCENTRATION), MOST_CONCENTRATION),
        );
        if (!(boundAt(moved) > before)) continue;
        alpha = moved;
        return;
      }
    },
  };
}
