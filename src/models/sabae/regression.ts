// The M-step for coefficients: one weighted Newton step for each block, which for a Gaussian is the exact fit.
import { eachOf } from '../../../bindings/ranges.js';
import { choleskySync, solveFactoredSync } from '../../linalg/cholesky.js';
import { addToDiagonal } from '../../linalg/elementwise.js';
import { within } from '../../serving/options.js';
import { type Blocks } from './blocks.js';
import { total, type Traversal } from './inference.js';
import { clusterOf, type Shape } from './lanes.js';
import { solveLasso } from './lasso.js';
import { smooth, type Evidence } from './parts/smoother.js';
import { cellsOf, shardBounds, shardsPerSlice } from './tally.js';
import { positions } from './timeline.js';

/** Each side has a constant, so that together they are an intercept with a prior of N(0, 1). */
const CONSTANT_RIDGE = 2;
/** Damping, as a share of the diagonal. It keeps the system definite despite rounding, and does not move the optimum. */
const DAMPING = 1e-6;
const LEAST_SWITCH_RATE = 1e-4;

/** The doubles in every lane's normal equations. See assembly/models/sabae/maximization.ts. */
export const equationDoubles = ({ allColumns, lanes }: Shape): number => allColumns * (allColumns + 3) * lanes;

/** Coefficients that are solved for together. */
interface System {
  /** For each unknown, the column that it multiplies. */
  readonly columns: Int32Array;
  /** The lanes that it serves, with the unknown for each of their columns. */
  readonly lanes: readonly { lane: number; unknowns: Int32Array }[];
}

/** A system for each block. A model mixture adds one with a piece for each cluster, and one for everybody. */
function systemsOf(shape: Shape): System[] {
  const { run, clusters, columns: widths } = shape;
  const [columns, blocks] = [positions(shape.allColumns), Array.from(positions(shape.blocks))];
  const local = blocks.map((lane) => ({ columns, lanes: [{ lane, unknowns: columns }] }));
  if (shape.regressions === 1) return local;

  const sharedColumns = new Int32Array(clusters.user * widths.user + clusters.item * widths.item);
  const shared = blocks.map((block) => {
    const user = clusterOf(shape, 'user', block) * widths.user;
    const item = (clusters.user - 1) * widths.user + clusterOf(shape, 'item', block) * widths.item;
    const unknowns = columns.map((column) => column + (column < widths.user ? user : item));
    unknowns.forEach((unknown, column) => (sharedColumns[unknown] = column));
    return { lane: run + block, unknowns };
  });
  const global = blocks.map((block) => ({ lane: 2 * run + block, unknowns: columns }));
  return [...local, { columns: sharedColumns, lanes: shared }, { columns, lanes: global }];
}

export class Regression {
  private readonly blocks: Blocks;
  private readonly systems: System[];
  private readonly slices: number;
  /** With time slices, each block's KL from its random walk. */
  private readonly divergences: Float64Array;

  constructor(
    private readonly users: Traversal,
    private readonly items: Traversal,
  ) {
    this.blocks = users.own.blocks;
    this.systems = systemsOf(this.blocks.shape);
    this.slices = users.own.contents.sliceStarts!.length - 1;
    this.divergences = new Float64Array(this.systems.length);
  }

  /** The coefficients' terms of the bound. */
  logPrior(): number {
    if (this.blocks.covariances.rows > 0) return -total(this.divergences);
    const penalties = this.systems.map((system) => {
      const [ridge, lasso] = [this.ridge(system), this.lasso(system)];
      return total(
        this.read(system, 0).map(
          (value, unknown) => (ridge[unknown] * value * value) / 2 + lasso[unknown] * Math.abs(value),
        ),
      );
    });
    return -total(penalties);
  }

  /** The sides' tables are stale afterwards. With `withRates`, it also fits the chances of the switches. */
  async learn(withRates: boolean): Promise<void> {
    const { space, options, covariances, parameters } = this.blocks;
    const equations = await this.gather();
    if (withRates && parameters.switchRates) this.learnSwitchRates(equations[0]());
    for (const [index, system] of this.systems.entries()) {
      const evidence = equations.map((sums, slice) => this.evidenceFor(system, sums(), slice));
      if (covariances.rows > 0) this.solveWalk(index, evidence);
      else if (options.sparsity > 0) this.solveSparse(system, evidence[0]);
      else space.scope(() => this.solve(system, evidence[0]));
      if (space.pacer.due) await space.pacer.pause();
    }
  }

  /** Each slice's sums, as a function because memory may move. */
  private async gather(): Promise<(() => Float64Array)[]> {
    const { users, items, slices } = this;
    const { space, shape, parameters } = this.blocks;
    const count = shardsPerSlice(cellsOf(users.own), slices, equationDoubles(shape));
    const shards = space.doubleMatrix(count * slices, equationDoubles(shape));
    const kernel = parameters.switchRates ? 'gatherSwitchedEquations' : 'gatherBlockEquations';
    for (const { own, handles, scratch } of parameters.switchRates ? [users] : [users, items])
      await space.run(kernel, eachOf(shards.rows), shardBounds(own, count), ...handles, shards, scratch);
    space.kernels.foldBlockShards(shards, count);
    return Array.from({ length: slices }, (_, slice) => () => shards.row(slice * count));
  }

  private evidenceFor(system: System, sums: Float64Array, slice: number): Evidence {
    const { allColumns, lanes } = this.blocks.shape;
    const size = system.columns.length;
    const [precision, rhs] = [new Float64Array(size * size), new Float64Array(size)];
    for (const { lane, unknowns } of system.lanes) {
      for (let i = 0; i < allColumns; i++) {
        const row = i * (allColumns + 3) * lanes + lane;
        rhs[unknowns[i]] += sums[row + allColumns * lanes];
        for (let j = i; j < allColumns; j++) {
          const cell = unknowns[i] * size + unknowns[j];
          precision[unknowns[j] * size + unknowns[i]] = precision[cell] += sums[row + j * lanes];
        }
      }
    }
    this.read(system, slice).forEach((value, unknown) => {
      const damping = DAMPING * precision[unknown * (size + 1)];
      precision[unknown * (size + 1)] += damping;
      rhs[unknown] += damping * value;
    });
    return { precision, rhs };
  }

  private solve(system: System, { precision, rhs }: Evidence): void {
    const { space } = this.blocks;
    const square = addToDiagonal(space.doubleMatrix(rhs.length, rhs.length).write(precision), this.ridge(system));
    if (!choleskySync(space, square)) return;
    const solution = space.doubleMatrix(rhs.length, 1).write(rhs);
    solveFactoredSync(space, square, solution);
    this.write(system, 0, solution.read().values);
  }

  private solveSparse(system: System, evidence: Evidence): void {
    this.write(system, 0, solveLasso(evidence, this.ridge(system), this.lasso(system), this.read(system, 0)));
  }

  private solveWalk(block: number, evidence: Evidence[]): void {
    const { space, options, covariances } = this.blocks;
    const system = this.systems[block];
    const stepPrecision = Float64Array.from(
      system.columns,
      (column) => (this.isConstant(column) ? 2 : 1) / options.drift,
    );
    const smoothed = smooth(space, evidence, this.ridge(system), stepPrecision);
    if (!smoothed) return;
    this.divergences[block] = smoothed.divergence;
    const cells = covariances.cells.view();
    smoothed.covariances.forEach((square, slice) => {
      this.write(system, slice, smoothed.means[slice]);
      for (let at = 0; at < square.length; at++)
        cells[(slice * square.length + at) * covariances.stride + block] = square[at];
    });
  }

  private learnSwitchRates(sums: Float64Array): void {
    const { shape, parameters } = this.blocks;
    for (let column = 0; column < shape.allColumns; column++) {
      if (this.isConstant(column)) continue;
      const rates = parameters.switchRates!.row(column);
      const counts = sums.subarray((column * (shape.allColumns + 3) + shape.allColumns + 1) * shape.lanes);
      for (let lane = 0; lane < shape.blocks; lane++) {
        const [on, all] = [counts[lane], counts[shape.lanes + lane]];
        if (all > 0) rates[lane] = within(on / all, LEAST_SWITCH_RATE, 1 - LEAST_SWITCH_RATE);
      }
    }
    this.blocks.refresh();
  }

  private isConstant(column: number): boolean {
    return column === 0 || column === this.blocks.shape.columns.user;
  }

  private ridge({ columns }: System): Float64Array {
    const { regularization } = this.blocks.options;
    return new Float64Array(columns).map((column) => (this.isConstant(column) ? CONSTANT_RIDGE : regularization));
  }

  private lasso({ columns }: System): Float64Array {
    return new Float64Array(columns).map((column) => (this.isConstant(column) ? 0 : this.blocks.options.sparsity));
  }

  private read({ columns, lanes }: System, slice: number): Float64Array {
    const [values, cells] = [new Float64Array(columns.length), this.cellsOf(slice)];
    for (const { lane, unknowns } of lanes)
      unknowns.forEach((unknown, column) => (values[unknown] = cells[column * this.blocks.shape.lanes + lane]));
    return values;
  }

  /** The slopes of an empty block shrink without limit, so tiny ones become zero before they are denormal. */
  private write({ lanes }: System, slice: number, values: Float64Array): void {
    const [cells, kept] = [this.cellsOf(slice), values.map((value) => (Math.abs(value) < 1e-9 ? 0 : value))];
    for (const { lane, unknowns } of lanes)
      unknowns.forEach((unknown, column) => (cells[column * this.blocks.shape.lanes + lane] = kept[unknown]));
  }

  private cellsOf(slice: number): Float32Array {
    const { shape, parameters } = this.blocks;
    return parameters.coefficients.cells.view().subarray(slice * shape.allColumns * shape.lanes);
  }
}
