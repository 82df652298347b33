// The parameters of every (user cluster, item cluster) block, and the tables that kernels read them from.
import { type Floats, type Ints, type Matrix, type Struct } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { clusterOf, packedCells, type Shape } from './lanes.js';
import { type SabaeOptions } from './options.js';
import type { BlockParameters, Role } from './parameters.js';
import { HIDING_LEVELS, writeHidingTable } from './parts/hiding-terms.js';
import { positions } from './timeline.js';

/** As assembly/models/sabae/layout.ts numbers them. */
const FAMILIES = { gaussian: 0, bernoulli: 1, binomial: 1, poisson: 2 };

export class Blocks {
  readonly clusters: Record<Role, Ints>;
  /** The coefficients' posterior covariances, which only training with time slices has. */
  readonly covariances: Matrix;
  readonly traceWeights: Floats;
  readonly hiding: Matrix;
  /** The least mean squared residual that training has met, over all blocks. Each block's variance is drawn to it. */
  pooledVariance = 1;
  private readonly switchRates: Matrix;
  private readonly precisions: Floats;
  private readonly logNormalizers: Floats;
  private readonly logChances: Floats;

  constructor(
    readonly space: Workspace,
    readonly options: SabaeOptions,
    readonly shape: Shape,
    readonly parameters: BlockParameters,
    drifts = false,
  ) {
    const { lanes, allColumns } = shape;
    const { coefficients, hidingLevels, switchRates } = parameters;
    const clusters = (role: Role): Ints => space.ints(positions(lanes).map((lane) => clusterOf(shape, role, lane)));
    this.clusters = { user: clusters('user'), item: clusters('item') };
    this.covariances = space.matrix(drifts ? coefficients.rows * allColumns : 0, lanes);
    this.traceWeights = space.floats(packedCells(options.rank).map(([row, column]) => (row === column ? 1 : 2)));
    this.hiding = space.matrix(hidingLevels ? HIDING_LEVELS + hidingLevels.length : 0, lanes);
    this.switchRates = space.matrix(switchRates ? 3 * allColumns : 0, lanes);
    [this.precisions, this.logNormalizers, this.logChances] = [0, 1, 2].map(() => space.floats(lanes));
    this.refresh();
  }

  get imputes(): boolean {
    return this.options.missing === 'impute';
  }

  /** Brings the tables up to date with all parameters but the coefficients. */
  refresh(): void {
    const { scalarLog, applyLog } = this.space.kernels;
    const { chances, switchRates, hidingLevels } = this.parameters;
    const variances = this.parameters.variances.view();
    this.precisions.write(variances.map((variance) => 1 / variance));
    this.logNormalizers.write(variances.map((variance) => -0.5 * scalarLog(2 * Math.PI * variance)));
    this.logChances.write(chances.view().map(scalarLog));
    if (hidingLevels) writeHidingTable(this);
    if (!switchRates) return;
    const size = switchRates.rows * switchRates.stride;
    const rates = switchRates.cells.read(size);
    const { cells } = this.switchRates;
    cells.write(rates).write(rates, size);
    cells.write(
      rates.map((rate) => 1 - rate),
      2 * size,
    );
    applyLog(cells.part(size, 2 * size), 2 * size);
  }

  handle(switches: Floats, switchesPerCell: number): Struct<'BlockModel'> {
    const { units, coefficients, chances, hidingLevels } = this.parameters;
    const [, , origin, trials] = units.read();
    const levels = hidingLevels?.read() ?? [0];
    const span = levels[levels.length - 1] - levels[0];
    return this.space.struct('BlockModel', {
      family: FAMILIES[this.options.response],
      trials,
      origin,
      regressions: this.shape.regressions,
      columns: this.shape.allColumns,
      imputes: Number(this.imputes),
      coefficients,
      coefficientCovariances: this.covariances,
      precisions: this.precisions,
      logNormalizers: this.logNormalizers,
      chances,
      logChances: this.logChances,
      traceWeights: this.traceWeights,
      hiding: this.hiding,
      lowest: levels[0],
      levelsPerUnit: span > 0 ? (levels.length - 1) / span : 0,
      switchRates: this.switchRates,
      switches,
      switchesPerCell,
    });
  }
}
