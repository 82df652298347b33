// The one training loop: sweeps, progress, early stopping and divergence.
import { Csr, Doubles, Floats, Matrix } from '../../bindings/arrays.js';
import { paced } from '../../bindings/work.js';
import type { Workspace } from '../../bindings/workspace.js';
import { scorerOf } from '../serving/definition.js';
import { Histories } from '../serving/histories.js';
import { storing, type LiveArray, type LiveParameters, type StoredParameters } from '../serving/parameters.js';
import type { CurvePoint } from '../serving/state.js';
import type { Method, Trainer, TrainingContext } from './method.js';
import type { Validator } from './validation.js';

export interface LoopPlan {
  readonly sweeps: number;
  readonly validator?: Validator;
  /** Sweeps without a better validation score before stopping. */
  readonly patience: number;
  onSweep(point: CurvePoint): void;
}

export interface Trained {
  readonly parameters: StoredParameters;
  readonly curve: CurvePoint[];
  /** The point whose parameters were kept. */
  readonly kept: CurvePoint;
}

export interface Diverged {
  readonly divergedAt: number;
}

function isFinite(space: Workspace, array: LiveArray | undefined): boolean {
  if (array instanceof Doubles) return array.view().every(Number.isFinite);
  const values = array instanceof Matrix ? array.cells : array instanceof Csr ? array.values : array;
  return !(values instanceof Floats) || space.kernels.allFinite(values, values.length) !== 0;
}

export const allFinite = (space: Workspace, parameters: LiveParameters): boolean =>
  Object.values(parameters).every((array) => isFinite(space, array));

export async function runSweeps(method: Method, context: TrainingContext, plan: LoopPlan): Promise<Trained | Diverged> {
  const { space, data, options } = context;
  const { validator } = plan;
  const trainer: Trainer = await method.train(context as TrainingContext<never>);
  const histories = new Histories(data);
  const curve: CurvePoint[] = [];
  let best: Omit<Trained, 'curve'> | undefined;

  /** Validates and, if this is the best model so far, copies it out. Undefined if it is not finite. */
  async function inspect(point: CurvePoint): Promise<CurvePoint | undefined> {
    const parameters = await trainer.parameters();
    await space.pacer.pause();
    if (!allFinite(space, parameters)) return undefined;
    if (validator) {
      const scorer = scorerOf(method, { space, data, histories, options, parameters });
      point = { ...point, validation: await validator.measure(space, scorer) };
      if (method.givesProbabilities) point = { ...point, validationPerplexity: validator.perplexity?.(space, scorer) };
    }
    if (!best || validator?.isBetter(point.validation!, best.kept.validation!))
      best = { parameters: await paced(storing(parameters), space.pacer), kept: point };
    return point;
  }

  for (let iteration = 1; iteration <= plan.sweeps; iteration++) {
    await space.pacer.pause();
    const point = await space.scopeAsync(async () => {
      const loss = await trainer.sweep(iteration - 1);
      if (!Number.isFinite(loss)) return undefined;
      const isLast = iteration === plan.sweeps || trainer.converged?.();
      return validator || isLast ? inspect({ iteration, loss }) : { iteration, loss };
    });
    if (!point) return { divergedAt: iteration };
    curve.push(point);
    plan.onSweep(point);
    if (trainer.converged?.()) break;
    if (best && iteration - Math.max(best.kept.iteration, trainer.warmUp ?? 0) >= plan.patience) break;
  }
  await space.pacer.pause();
  return { ...best!, curve };
}
