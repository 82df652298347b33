import type { Floats } from '../../../bindings/arrays.js';
import { withWorkspace, type Workspace } from '../../../bindings/workspace.js';
import { badOption, checkInteger, checkKeys, checkNumber } from '../../base/checks.js';
import { plural } from '../../base/wording.js';
import { drawWishartSync } from '../sampling.js';
import {
  badInput,
  checkSymmetric,
  isArrayOf,
  MAX_LENGTH,
  notPositiveDefinite,
  placeDense,
  type DenseMatrix,
  type FloatArray,
  type Wider,
} from './matrices.js';
import { keyOf } from './seeds.js';

export interface GammaOptions {
  /** One for all draws, or one for each. */
  shape: number | FloatArray;
  /** The reciprocal of the scale, for all draws or for each. The default is 1. */
  rate?: number | FloatArray;
  /** One seed gives the same draws on every call. The default is 0. */
  seed?: number;
}

/** Within these, every draw fits single precision. */
const LEAST_PARAMETER = 1e-18;
const GREATEST_PARAMETER = 1e18;

function placeParameter(space: Workspace, name: string, given: number | FloatArray, count: number): Floats {
  const check = (label: string, value: unknown): number =>
    checkNumber(label, value, LEAST_PARAMETER, GREATEST_PARAMETER);
  if (typeof given === 'number') return space.floats(count).fill(check(name, given));
  if (!isArrayOf(given, 'Float32Array', 'Float64Array'))
    throw badOption(name, 'a number, a Float32Array or a Float64Array', given);
  if (given.length !== count)
    throw badInput(`${name} has ${plural(given.length, 'value')} for ${plural(count, 'draw')}.`);
  for (let at = 0; at < count; at++) {
    if (!(given[at] >= LEAST_PARAMETER && given[at] <= GREATEST_PARAMETER)) check(`${name}[${at}]`, given[at]);
  }
  return space.floats(given);
}

/** Gamma draws, with mean shape / rate. */
export function sampleGamma(count: number, options: GammaOptions): Float32Array {
  checkInteger('count', count, 0, MAX_LENGTH);
  checkKeys(options, ['shape', 'rate', 'seed'], 'sampleGamma');
  const { shape, rate = 1, seed } = options;
  const key = keyOf('gamma', seed);
  return withWorkspace((space) => {
    const draws = placeParameter(space, 'shape', shape, count);
    space.kernels.fillGammaEach(key, draws, placeParameter(space, 'rate', rate, count), draws, count);
    return draws.read();
  });
}

export interface WishartOptions {
  /** Degrees of freedom: more than the size of the matrix less one. */
  degrees: number;
  /** One seed gives the same draw on every call. The default is 0. */
  seed?: number;
}

/** One Wishart draw, with mean degrees · scale. */
export function sampleWishart<Values extends FloatArray>(
  scale: DenseMatrix<Values>,
  options: WishartOptions,
): DenseMatrix<Wider<Values>>;
export function sampleWishart(scale: DenseMatrix, options: WishartOptions): DenseMatrix {
  checkKeys(options, ['degrees', 'seed'], 'sampleWishart');
  checkSymmetric('scale', scale);
  const { degrees, seed } = options;
  if (typeof degrees !== 'number' || !(degrees > scale.rows - 1 && degrees <= GREATEST_PARAMETER))
    throw badOption('degrees', `a number above ${scale.rows - 1} and at most ${GREATEST_PARAMETER}`, degrees);
  const key = keyOf('wishart', seed);
  return withWorkspace((space) => {
    const matrix = placeDense(space, scale);
    if (!drawWishartSync(space, key, { degrees, scale: matrix }, matrix)) throw notPositiveDefinite('scale');
    return matrix.read();
  });
}
