// A smooth function of a Laplacian, as a Chebyshev series: one sparse product for each term.
import type { Workspace } from '../../../../bindings/workspace.js';
import { LowrankError } from '../../../base/errors.js';
import { addScaled, copyInto } from '../../../linalg/elementwise.js';
import { step } from '../../../linalg/steps.js';
import type { Laplacian } from './laplacian.js';
import type { Operator } from './operator.js';

/** Terms that add up to less than this share of the function's largest value are dropped. */
const TOLERANCE = 2e-7;
const MOST_POINTS = 1024;

/** Taylor's series on [0, π], because Math.cos differs between engines. */
function cosine(angle: number): number {
  let sum = 1;
  for (let order = 32; order > 0; order -= 2) sum = 1 - (sum * angle * angle) / (order * (order - 1));
  return sum;
}

/** The series that meets `response` at this many points of [0, bound]. */
function interpolate(response: (eigenvalue: number) => number, bound: number, points: number): Float64Array {
  const coefficients = new Float64Array(points);
  for (let point = 0; point < points; point++) {
    const x = cosine((Math.PI * (point + 0.5)) / points);
    const share = response((bound * (x + 1)) / 2) / points;
    for (let term = 0, older = x, newer = 1; term < points; term++) {
      coefficients[term] += (term === 0 ? 1 : 2) * share * newer;
      [older, newer] = [newer, 2 * x * newer - older];
    }
  }
  return coefficients;
}

function seriesFor(response: (eigenvalue: number) => number, bound: number): Float64Array {
  const ends = [response(0), response(bound)];
  for (let points = 32; points <= MOST_POINTS; points *= 2) {
    const series = interpolate(response, bound, points);
    const allowed = TOLERANCE * Math.max(...ends.map(Math.abs), Math.abs(series[0]));
    let terms = points;
    for (let tail = 0; terms > 1 && (tail += Math.abs(series[terms - 1])) <= allowed;) terms--;
    // A narrow peak at zero can fall between the points, so the series is checked there too.
    const atZero = series.reduce((sum, coefficient, term) => sum + (term % 2 ? -coefficient : coefficient), 0);
    if (terms <= 0.75 * points && Math.abs(atZero - ends[0]) <= allowed) return series.subarray(0, terms);
  }
  throw new LowrankError(
    'BAD_OPTION',
    `The graph kernel is too steep for this graph, whose Laplacian reaches ${Number(bound.toPrecision(3))}. ` +
      'Weaken the kernel, or scale the edge weights down.',
  );
}

/** response(L), to about a millionth of the response's largest value. It borrows two matrices like its input. */
export function spectral(space: Workspace, laplacian: Laplacian, response: (eigenvalue: number) => number): Operator {
  const { adjacency, diagonal, bound, ranges } = laplacian;
  const series = seriesFor(response, bound);
  return function* (input, output) {
    const mark = space.mark();
    let older = space.matrix(input.rows, input.columns);
    let newer = copyInto(space, input, space.matrix(input.rows, input.columns));
    const scratch = space.scratch(input.stride);
    output.cells.fill(0);
    addScaled(space, output, input, series[0]);
    for (let term = 1; term < series.length; term++) {
      // With X = 2L / bound − I, the terms are T₁ = X T₀ and then Tₙ₊₁ = 2X Tₙ − Tₙ₋₁.
      const twice = term === 1 ? 1 : 2;
      const scale = (2 * twice) / bound;
      yield step(
        'addChebyshevTerm',
        ranges,
        adjacency,
        diagonal,
        scale,
        -twice,
        newer,
        older,
        series[term],
        output,
        scratch,
      );
      [older, newer] = [newer, older];
    }
    space.release(mark);
  };
}
