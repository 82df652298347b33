import type { Floats, Matrix, Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { floats, matrix, type ShapeContext, type Shapes } from '../../serving/shapes.js';
import type { SequenceOptions } from './options.js';

/** Running averages, each with its own decay and gate. */
export const DECAYS = 4;
/** The events of a history that count. The slowest average has all but forgotten those before. */
export const WINDOW = 256;

export type SequenceParameters = {
  readonly itemFactors: Matrix;
  /** Absent if the vectors are tied. */
  readonly inputFactors?: Matrix;
  readonly itemBiases: Floats;
  readonly gates: Matrix;
  /** Adagrad's sums, so that training can go on: for an item's two vectors and its bias, and for each gate. */
  readonly squares: Matrix;
  readonly gateSquares: Floats;
  /** The events that each item had when it was last trained. */
  readonly trainedCounts: Floats;
};

export const sequenceShapes = ({ items, options }: ShapeContext<SequenceOptions>): Shapes<SequenceParameters> => ({
  itemFactors: matrix(items, options.rank),
  inputFactors: !options.tied && matrix(items, options.rank),
  itemBiases: floats(items),
  gates: matrix(DECAYS, options.rank),
  squares: matrix(items, 3),
  gateSquares: floats(DECAYS),
  trainedCounts: floats(items),
});

export function modelStruct(space: Workspace, parameters: SequenceParameters): Struct<'SequenceModel'> {
  const { itemFactors: outputs, inputFactors: inputs = outputs, itemBiases: biases, gates } = parameters;
  return space.struct('SequenceModel', { inputs, outputs, biases, gates });
}
