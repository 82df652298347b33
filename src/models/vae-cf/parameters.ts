// What a model keeps: everybody's posterior, and the user encoders for visitors.
import type { Doubles, Floats, Matrix } from '../../../bindings/arrays.js';
import type { LiveParameters } from '../../serving/parameters.js';
import { layerShapes, mapStages, type Encoder } from './architecture.js';
import type { Options } from './options.js';

export type Parameters = LiveParameters & {
  readonly userFactors: Matrix;
  readonly userVariances: Matrix;
  readonly itemFactors: Matrix;
  readonly itemVariances: Matrix;
  /** The item embeddings that the user encoders read. Their products with Φ₀ are kept in its place. */
  readonly feedback: Matrix;
  /** Of the users. */
  readonly priorMeans: Matrix;
  readonly priorDeviations: Floats;
  readonly units: Doubles;
  /** The variance of a standardised rating around the product of its embeddings. */
  readonly noise: Doubles;
  /** What the users say of a stranger, in a file without them. */
  readonly strangerFactors?: Matrix;
  readonly strangerVariances?: Matrix;
};

export const ENCODERS = ['mean', 'variance'] as const;

/** The name of one array of a user encoder's layer. */
export const layerArray = (encoder: (typeof ENCODERS)[number], layer: string, part: 'weights' | 'biases'): string =>
  `${encoder}_${layer}_${part}`;

/** The user encoders, for the means and then for the variances. */
export function encodersIn(parameters: Parameters, options: Options): Encoder[] {
  return ENCODERS.map((prefix) =>
    mapStages(layerShapes(options, parameters.feedback.rows), ({ activation }, name) => {
      const [weights, biases] = (['weights', 'biases'] as const).map(
        (part) => parameters[layerArray(prefix, name, part)] as Matrix,
      );
      return { weights: { values: weights }, biases: biases && { values: biases }, activation };
    }),
  );
}
