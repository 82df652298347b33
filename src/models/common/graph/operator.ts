// A nodes × nodes matrix that is never formed, only multiplied with tall matrices.
import type { Matrix } from '../../../../bindings/arrays.js';
import { threaded, type Steps } from '../../../linalg/steps.js';

/** output = A · input. The two must differ. It frees what it allocates. */
export type Operator = (input: Matrix, output: Matrix) => Steps;

export const apply = threaded((_, operator: Operator, input: Matrix, output: Matrix) => operator(input, output));

const PROBE_COLUMNS = 32;

/** The exact diagonal, from the identity a few columns at a time. It costs a product for every 32 nodes. */
export const operatorDiagonal = threaded(function* (space, operator: Operator, nodes: number): Steps<Float32Array> {
  const diagonal = new Float32Array(nodes);
  const [probes, answers] = [space.matrix(nodes, PROBE_COLUMNS), space.matrix(nodes, PROBE_COLUMNS)];
  for (let first = 0; first < nodes; first += PROBE_COLUMNS) {
    const last = Math.min(nodes, first + PROBE_COLUMNS);
    probes.cells.fill(0);
    for (let node = first; node < last; node++) probes.row(node)[node - first] = 1;
    yield* operator(probes, answers);
    for (let node = first; node < last; node++) diagonal[node] = answers.row(node)[node - first];
  }
  return diagonal;
});
