import { withWorkspace } from '../../../bindings/workspace.js';
import { checkKeys, checkNumber, isRecord } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { plural } from '../../base/wording.js';
import { badInput, checkValues, isDouble, LARGEST_FLOAT, type FloatArray, type Wider } from './matrices.js';

/** The nearest array with no negative value: a copy in which those are zero. */
export function projectNonnegative<Values extends FloatArray>(values: Values): Wider<Values>;
export function projectNonnegative(values: FloatArray): FloatArray {
  checkValues('values', values);
  if (isDouble(values)) return values.map((value) => Math.max(value, 0));
  return withWorkspace((space) => {
    const projected = space.floats(values);
    space.kernels.clamp(projected, values.length, 0, Infinity);
    return projected.read();
  });
}

/** Arrays of one length. Coordinate c has the loss ½ · curvatures[c] · x² − pulls[c] · x. */
export interface ProjectionProblem {
  readonly pulls: FloatArray;
  readonly curvatures: FloatArray;
  /** How tightly each free value is tied to its projection. */
  readonly penalties: FloatArray;
  /** From the step before. The default is zeros. */
  readonly projected?: FloatArray;
  readonly multipliers?: FloatArray;
}

export interface ProjectionOptions {
  /** The step of the multipliers, up to 2. The default is 1. */
  step?: number;
}

export interface Projection {
  free: Float32Array;
  projected: Float32Array;
  multipliers: Float32Array;
}

function checkProblem(problem: ProjectionProblem): void {
  if (!isRecord(problem) || ArrayBuffer.isView(problem))
    throw badInput('The problem must be an object with pulls, curvatures and penalties.');
  const { pulls, curvatures, penalties, projected = pulls, multipliers = pulls }: ProjectionProblem = problem;
  // `free` is let through, so that one step's result can be spread into the next problem.
  checkKeys(problem, ['pulls', 'curvatures', 'penalties', 'projected', 'multipliers', 'free'], 'the problem');
  for (const [name, values] of Object.entries({ pulls, curvatures, penalties, projected, multipliers })) {
    checkValues(name, values, LARGEST_FLOAT);
    if (values.length !== pulls.length)
      throw badInput(`${name} has ${plural(values.length, 'value')}, and pulls has ${pulls.length}.`);
  }
  for (let at = 0; at < pulls.length; at++) {
    if (curvatures[at] < 0)
      throw new LowrankError('BAD_VALUE', `curvatures[${at}] is ${curvatures[at]}, which is negative.`);
    if (penalties[at] <= 0)
      throw new LowrankError('BAD_VALUE', `penalties[${at}] is ${penalties[at]}, which is not positive.`);
  }
}

/** One step of the alternating direction method towards each coordinate's least loss with x ≥ 0. */
export function projectWithMultipliers(problem: ProjectionProblem, options: ProjectionOptions = {}): Projection {
  checkProblem(problem);
  checkKeys(options, ['step'], 'projectWithMultipliers');
  const step = checkNumber('step', options.step ?? 1, 0, 2);
  const count = problem.pulls.length;
  return withWorkspace((space) => {
    const { kernels } = space;
    const [pulls, curvatures, penalties] = [problem.pulls, problem.curvatures, problem.penalties].map((values) =>
      space.floats(values),
    );
    const results = [count, problem.projected ?? count, problem.multipliers ?? count].map((start) =>
      space.floats(start),
    );
    const [free, projected, multipliers] = results;
    kernels.projectWithMultipliers(count, pulls, curvatures, penalties, step, free, projected, multipliers);
    if (!results.every((values) => kernels.allFinite(values, count)))
      throw new LowrankError(
        'BAD_VALUE',
        'The step overflows single precision. Scale the problem, or raise its penalties.',
      );
    return { free: free.read(), projected: projected.read(), multipliers: multipliers.read() };
  });
}
