// From one side's graph or features to S, the inverse of its kernel.
import type { SparseRows } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';
import { diagonalOf } from '../../linalg/elementwise.js';
import { step } from '../../linalg/steps.js';
import type { TrainingContext } from '../../training/method.js';
import { edgeless, sideGraph } from '../common/graph/adjacency.js';
import { kernelPower, type GraphKernel } from '../common/graph/covariances.js';
import { laplacianOf, shifted, shiftedDiagonal, type Laplacian } from '../common/graph/laplacian.js';
import { apply, operatorDiagonal, type Operator } from '../common/graph/operator.js';
import { withinReach } from './band.js';
import { checkDenseSize, featurePrecision } from './feature-kernel.js';
import { isFeatureKernel, type KpmfOptions } from './options.js';

export type SideName = 'user' | 'item';
type Context = TrainingContext<KpmfOptions>;

export interface Prior {
  readonly precision: Operator;
  /** Exact, but for diffusion, where only the printed stochastic rule needs more than an estimate. */
  readonly diagonal: Float32Array;
  /** Whether S is the identity, for want of side data. */
  readonly plain?: boolean;
}

/** exp(βL) grows without bound around hubs. Past e⁹, this variance is added to the kernel, which caps its inverse. */
const DIFFUSION_FLOOR = 2e-4;
const MOST_EXPONENT = 9;
const COMMUTE_RIDGE = 1e-6;
export const DIAGONAL_PROBES = 32;
/** The exact diagonal of exp(βL) takes time in nodes × edges. */
const MOST_PRINTED_NODES = 10_000;

function plainPrior(space: Workspace, nodes: number): Prior {
  const precision = shifted(laplacianOf(space, edgeless(nodes)), 0, 1);
  return { precision, diagonal: new Float32Array(nodes).fill(1), plain: true };
}

/** Row n of S^½ times noise has the variance S(n, n). */
function estimateDiagonal({ space, key }: Context, laplacian: Laplacian, kernel: GraphKernel): Promise<Float32Array> {
  return space.scopeAsync(async () => {
    const nodes = laplacian.diagonal.length;
    const [probes, answers] = [0, 1].map(() => space.matrix(nodes, DIAGONAL_PROBES));
    const squares = space.floats(nodes);
    await space.run('fillNormal', evenRanges(nodes), key('probes'), 1, probes);
    await apply(space, kernelPower(space, laplacian, kernel, -0.5), probes, answers);
    const [before, after] = [probes, answers].map((matrix) => {
      space.kernels.squaredNorms(matrix, squares);
      return squares.read();
    });
    return after.map((square, node) => square / before[node]);
  });
}

async function diffusionPrior(context: Context, side: SideName, laplacian: Laplacian, β: number): Promise<Prior> {
  const { space, options, note } = context;
  const nodes = laplacian.diagonal.length;
  const steep = β * laplacian.bound > MOST_EXPONENT;
  if (steep) note(`Added ${DIFFUSION_FLOOR} to the diagonal of the ${side}s' diffusion kernel, to keep it invertible.`);
  const kernel = { kind: 'diffusion', strength: β, ridge: steep ? DIFFUSION_FLOOR : 0 } as const;
  const precision = kernelPower(space, laplacian, kernel, -1);
  if (options.variant !== 'stochastic' || options.priorGradient !== 'printed')
    return { precision, diagonal: await estimateDiagonal(context, laplacian, kernel) };
  if (nodes > MOST_PRINTED_NODES) {
    throw new LowrankError(
      'TOO_LARGE',
      `The printed priorGradient takes at most ${formatCount(MOST_PRINTED_NODES)} ${side}s under diffusion, ` +
        `not ${formatCount(nodes)}. Use the unbiased one.`,
    );
  }
  return { precision, diagonal: await operatorDiagonal(space, precision, nodes) };
}

function graphPrior(context: Context, side: SideName, graph: SparseRows): Prior | Promise<Prior> {
  const { space, options } = context;
  const laplacian = laplacianOf(space, graph);
  const degrees = laplacian.diagonal.read();
  const linked = degrees.filter((degree) => degree > 0);
  const meanDegree = linked.reduce((sum, degree) => sum + degree, 0) / linked.length;
  const adaptive = options.penalty === 'adaptive';
  // Diffusion is exponential in the degrees, so the greatest sets its scale.
  if (options.kernel === 'diffusion')
    return diffusionPrior(context, side, laplacian, options.smoothing / (adaptive ? laplacian.bound : 1));

  const strength = options.smoothing / (adaptive ? meanDegree : 1);
  const commutes = options.kernel === 'commute-time';
  // Commute time would leave an isolated node unpenalised, so it gets the variance of a typical one.
  if (commutes && adaptive) laplacian.diagonal.write(degrees.map((degree) => degree || meanDegree));
  const shift = commutes ? COMMUTE_RIDGE : 1;
  return { precision: shifted(laplacian, strength, shift), diagonal: shiftedDiagonal(laplacian, strength, shift) };
}

async function featurePrior({ space, options }: Context, features: SparseRows): Promise<Prior> {
  const matrix = await featurePrecision(space, features, options);
  return {
    *precision(input, output) {
      yield step('multiply', evenRanges(matrix.rows, 64), matrix, input, output);
    },
    diagonal: Float32Array.from(diagonalOf(matrix)),
  };
}

async function priorOf(context: Context, side: SideName): Promise<Prior | undefined> {
  const { data, options, note } = context;
  if (isFeatureKernel(options.kernel)) {
    if (data.side[`${side}Graph`]) note(`Ignored ${side}Graph, since the ${options.kernel} kernel reads features.`);
    const features = data.side[`${side}Features`];
    return features && featurePrior(context, features.matrix);
  }
  const graph = await sideGraph(context, side, options.neighbours);
  return graph?.values.length ? graphPrior(context, side, withinReach(graph, options.reach)) : undefined;
}

/** The users' prior and the items'. For the marginal variant, at least one is plain. */
export async function createPriors(context: Context): Promise<Record<SideName, Prior>> {
  const { space, data, options, note } = context;
  if (isFeatureKernel(options.kernel)) {
    const { userFeatures, itemFeatures } = data.side;
    if (!userFeatures && !itemFeatures)
      throw new LowrankError('MISSING_DATA', `The ${options.kernel} kernel needs userFeatures or itemFeatures.`);
    if (userFeatures) checkDenseSize(userFeatures.matrix, 'user', options);
    if (itemFeatures && !(userFeatures && options.variant === 'marginal'))
      checkDenseSize(itemFeatures.matrix, 'item', options);
  }
  const user = await priorOf(context, 'user');
  const itemsLeftOut = user && options.variant === 'marginal';
  if (itemsLeftOut && (data.side.itemGraph || data.side.itemFeatures))
    note('Ignored the items’ graph and features, since the marginal variant takes a kernel on one side only.');
  const item = itemsLeftOut ? undefined : await priorOf(context, 'item');
  if (!user && !item) note('There are no edges or features, so this is plain probabilistic matrix factorisation.');
  return { user: user ?? plainPrior(space, data.users), item: item ?? plainPrior(space, data.items) };
}
