import type { SideName } from '../../data/observations.js';
import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorShapes } from '../../serving/factor-scorer.js';
import { doubles, ensure, sparse, type Shape, type ShapeContext } from '../../serving/shapes.js';
import { requireOptions } from '../common/saved-options.js';
import { LEAST_NOISE, options } from './options.js';
import { mvgpScorer } from './scorer.js';

function graphShape({ sideData, found }: ShapeContext<unknown>, name: SideName, nodes: number): Shape | undefined {
  if (!sideData.includes(name)) return undefined;
  // The kernel's series converges only for the Laplacian of positive weights.
  ensure(
    found.matrix(name).values.every((weight) => weight > 0),
    `${name} has a weight that is not positive`,
  );
  return sparse(nodes, nodes);
}

/** The diffusions set how many terms the kernels' series have, and the noise keeps a visitor's system solvable. */
function checkProcess([noise, , ...diffusions]: Iterable<number>): void {
  const { min, max } = options.diffusion;
  const sound = noise >= LEAST_NOISE && diffusions.every((diffusion) => diffusion >= min && diffusion <= max);
  ensure(sound, 'process holds a noise or a diffusion that is out of range');
}

export const mvgpServing = defineServing({
  id: 'mvgp',
  task: 'rating',
  ranksImplicit: true,
  options,
  answers: ({ variant }, feedback) => [
    ...(feedback === 'explicit' ? (['interval'] as const) : []),
    ...(variant === 'plain' ? [] : FACTOR_QUERIES),
  ],
  // Only intervals read the rows.
  needs: (_, feedback) => (feedback === 'explicit' ? ['matrix'] : []),
  shapes(context) {
    const { users, items, feedback, found } = context;
    requireOptions(context.options, ['ridge', 'samples']);
    const { variant, rank, samples } = context.options;
    checkProcess(found.vector('process'));
    const common = {
      userGraph: graphShape(context, 'userGraph', users),
      itemGraph: graphShape(context, 'itemGraph', items),
      process: doubles(4),
      penalties: doubles(2),
    };
    if (variant === 'plain')
      return {
        ...factorShapes(context, 0),
        userFactors: false,
        itemFactors: false,
        weights: sparse(items, users),
        ...common,
      };
    // The fits stand side by side, each with one to `rank` factors.
    const [fits, { columns }] = [feedback === 'explicit' ? 1 : samples, found.matrix('itemFactors')];
    ensure(columns >= fits && columns <= fits * rank, `itemFactors cannot have ${columns} columns`);
    return { ...factorShapes(context, columns), ...common };
  },
  scorer: mvgpScorer,
});
