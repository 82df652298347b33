import { type Csr } from '../../../bindings/arrays.js';
import { type Steps } from '../../linalg/steps.js';
import type { GraphKernel } from './graph-kernel.js';

/** A loss, and the minimisation of the objective over each block with the others fixed. */
export interface Loss {
  /** G, the slope of the loss in each observed score, as last measured. */
  readonly slopes: Csr;
  measure(): Steps<number>;
  solveUsers(): Steps;
  solveGraph(graph: GraphKernel): Steps;
  solveItems(): Steps;
}
