// The log-partition function ψ of a binomial or Poisson response, and its derivatives.
import { Activations } from '../../special/activations';
import { Elementary } from '../../special/elementary';
import { BINOMIAL, BlockModel } from './layout';

/** Keeps a wild Newton step finite, so that it can be halved. */
const LARGEST_LOG_RATE: f32 = 40;

export class ResponseFamily {
  static mean(model: BlockModel, natural: v128): v128 {
    if (model.family == BINOMIAL) return f32x4.mul(f32x4.splat(model.trials), Elementary.sigmoid(natural));
    return Elementary.exp(f32x4.pmin(natural, f32x4.splat(LARGEST_LOG_RATE)));
  }

  static partition(model: BlockModel, natural: v128, mean: v128): v128 {
    return model.family == BINOMIAL ? f32x4.mul(f32x4.splat(model.trials), Activations.softplus(natural)) : mean;
  }

  @inline static variance(model: BlockModel, mean: v128): v128 {
    if (model.family != BINOMIAL) return mean;
    return f32x4.mul(mean, f32x4.sub(f32x4.splat(1), f32x4.div(mean, f32x4.splat(model.trials))));
  }
}
