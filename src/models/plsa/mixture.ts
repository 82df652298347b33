// EM for every form of pLSA. With S_z = P(z | row) · emission of the entry in class z, a sweep never lowers
//
//   (1/β) Σ weight · log Σ_z S_z^β  +  perClass · Σ log P(z | row)  +  perLevel · Σ log P(level | column, z)
//
// which is Hofmann's tempered likelihood without the pseudo-counts, and Klasson's posterior at β = 1.
import type { Floats, Matrix } from '../../../bindings/arrays.js';
import { eachOf, evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import { pickRows } from '../../linalg/algebra.js';
import { step, type Steps } from '../../linalg/steps.js';
import type { EntryGrid } from './entry-grid.js';
import { EMISSIONS, type Form, type Regularization } from './form.js';

/** The columns' parameters. Every table here has a column for each class. */
export type Emitters = {
  /** The weight of the entries that each class explains. Over its class's total, it is P(column | class). */
  readonly support: Matrix;
  /** P(level | column, class), with a row for each level of each column. */
  readonly chances?: Matrix;
  /** Of the Gaussians, in standardised units. */
  readonly means?: Matrix;
  readonly variances?: Matrix;
};

/** A Gaussian's rows in the E-step's tables. */
export const GAUSSIAN_SLOTS = 3;

export function classTotals(space: Workspace, support: Matrix, totals = space.floats(support.stride)): Floats {
  space.kernels.addUpRows(support, totals.fill(0));
  return totals;
}

export function pickEmitters(
  space: Workspace,
  { support, chances, means, variances }: Emitters,
  picks: Int32Array,
): Emitters {
  const pick = (table: Matrix): Matrix => {
    const slots = table.rows / support.rows;
    const rows = Int32Array.from(
      { length: picks.length * slots },
      (_, at) => picks[Math.floor(at / slots)] * slots + (at % slots),
    );
    return pickRows(space, table, space.ints(rows));
  };
  return {
    support: pick(support),
    chances: chances && pick(chances),
    means: means && pick(means),
    variances: variances && pick(variances),
  };
}

export class Mixture {
  /** The weight of each row's entries, as the last M-step found it. */
  readonly rowTotals: Floats;
  private readonly slots: number;
  private readonly tables: Record<'mixing' | 'emissions' | 'masses' | 'tallies', Matrix>;
  private readonly scratch: Floats;

  constructor(
    private readonly space: Workspace,
    private readonly form: Form,
    private readonly regularization: Regularization,
    /** P(class | row). */
    readonly mixing: Matrix,
    readonly emitters: Emitters,
    /** Each class's support over all columns, which during a fold-in are more than `emitters` has. */
    private readonly totals = classTotals(space, emitters.support),
  ) {
    const { support, chances, means } = emitters;
    this.slots = means ? GAUSSIAN_SLOTS : chances ? chances.rows / support.rows : 1;
    const perRow = (): Matrix => space.matrix(mixing.rows, form.rank);
    const perSlot = (): Matrix => space.matrix(support.rows * this.slots, form.rank);
    this.tables = { mixing: perRow(), masses: perRow(), emissions: perSlot(), tallies: perSlot() };
    this.rowTotals = space.floats(mixing.rows);
    this.scratch = space.scratch(mixing.stride);
  }

  /** One iteration. It returns the objective of the parameters that it started from. */
  *sweep(entryGrid: EntryGrid): Steps<number> {
    yield* this.temperMixing();
    yield* this.temperEmitters();
    const objective = (yield* this.expect(entryGrid)) + this.logPrior();
    yield* this.fitMixing();
    yield* this.fitEmitters();
    classTotals(this.space, this.emitters.support, this.totals);
    return objective;
  }

  /** Iterations that leave the other side as it is. */
  *foldIn(entryGrid: EntryGrid, side: 'mixing' | 'emitters', rounds: number): Steps {
    const mixes = side === 'mixing';
    yield* mixes ? this.temperEmitters() : this.temperMixing();
    for (let round = 0; round < rounds; round++) {
      yield* mixes ? this.temperMixing() : this.temperEmitters();
      yield* this.expect(entryGrid);
      yield* mixes ? this.fitMixing() : this.fitEmitters();
    }
  }

  private *expect({ grid, blocks, rowWeights, columnWeights }: EntryGrid): Steps<number> {
    const { space, tables, slots } = this;
    const objectives = space.doubles(blocks);
    const emission = EMISSIONS.indexOf(this.form.emission);
    const sums = space.struct('Expectation', { ...tables, slots, emission, rowWeights, columnWeights, objectives });
    tables.masses.cells.fill(0);
    tables.tallies.cells.fill(0);
    for (let round = 0; round < blocks; round++)
      yield step('expectRound', eachOf(blocks), round, grid, sums, this.scratch);
    return space.kernels.sumDoubles(objectives, blocks) / this.regularization.beta;
  }

  private logPrior(): number {
    const { perClass, perLevel } = this.regularization;
    const term = (count: number, table?: Matrix): number => count && count * this.space.kernels.sumCellLogs(table!);
    return term(perClass, this.mixing) + term(perLevel, this.emitters.chances);
  }

  private *fitMixing(): Steps {
    const { mixing, tables, regularization } = this;
    yield step('fitMixing', evenRanges(mixing.rows), tables.masses, regularization.perClass, mixing, this.rowTotals);
  }

  private *fitEmitters(): Steps {
    const { support, chances = null, means, variances } = this.emitters;
    const [ranges, { tallies }] = [evenRanges(support.rows), this.tables];
    yield means
      ? step('fitGaussians', ranges, tallies, this.form.varianceFloor!, support, means, variances!)
      : step('fitChances', ranges, tallies, this.slots, this.regularization.perLevel, support, chances);
  }

  private *temperMixing(): Steps {
    yield step('temperMixing', evenRanges(this.mixing.rows), this.mixing, this.regularization.beta, this.tables.mixing);
  }

  private *temperEmitters(): Steps {
    const { support, chances = null, means, variances } = this.emitters;
    const shared = [
      support,
      this.form.free ? this.totals : null,
      this.regularization.beta,
      this.tables.emissions,
    ] as const;
    const ranges = evenRanges(support.rows);
    yield means
      ? step('temperGaussians', ranges, means, variances!, ...shared)
      : step('temperChances', ranges, chances, this.slots, ...shared);
  }
}
