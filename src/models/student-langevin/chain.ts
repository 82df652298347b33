// M′ = M − h · G(M) + √(2h) · Z, always taken (LMC) or put to a Metropolis test (MALA).
import type { DoubleMatrix } from '../../../bindings/arrays.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import type { Energy, Measures } from './energy.js';

const TARGET_ACCEPTANCE = 0.5;

interface Point {
  readonly state: DoubleMatrix;
  readonly gradient: DoubleMatrix;
}

export class Chain {
  private taken = 0;

  private constructor(
    private readonly space: Workspace,
    private readonly energy: Energy,
    private readonly key: KeyMaker,
    public stepSize: number,
    private current: Point,
    public measures: Measures,
    /** Room for a proposal. An unadjusted chain has none, and moves in place. */
    private spare?: Point,
  ) {}

  static async start(
    space: Workspace,
    energy: Energy,
    state: DoubleMatrix,
    { key, stepSize, adjusted }: { key: KeyMaker; stepSize: number; adjusted: boolean },
  ): Promise<Chain> {
    const blank = (): DoubleMatrix => space.doubleMatrix(state.rows, state.columns);
    const current = { state, gradient: blank() };
    const spare = adjusted ? { state: blank(), gradient: blank() } : undefined;
    return new Chain(space, energy, key, stepSize, current, await energy.measure(state, current.gradient), spare);
  }

  get state(): DoubleMatrix {
    return this.current.state;
  }

  /** Whether it moved. With `adapt`, an adjusted chain steers its step size towards accepting half of its moves. */
  step(adapt = false): Promise<boolean> {
    const { space, energy, current, stepSize, spare: next = current } = this;
    const { kernels } = space;
    const { rows } = current.state;
    const number = this.taken++;
    return space.scopeAsync(async () => {
      const sums = space.doubles(rows);
      const key = this.key('noise', number);
      await space.run('langevinMove', energy.ranges, key, current.state, current.gradient, stepSize, next.state, sums);
      const measures = await energy.measure(next.state, next.gradient);
      if (next !== current) {
        const forth = kernels.sumDoubles(sums, rows) / 2;
        await space.run('langevinReturn', energy.ranges, current.state, next.state, next.gradient, stepSize, sums);
        const back = kernels.sumDoubles(sums, rows) / (4 * stepSize);
        const logOdds = this.measures.energy - measures.energy + forth - back;
        const chance = Number.isNaN(logOdds) ? 0 : kernels.scalarExp(Math.min(0, logOdds));
        // The corrections shrink, so that the step size that is kept does not depend on the last few draws.
        if (adapt) this.stepSize *= 1 + (chance - TARGET_ACCEPTANCE) / Math.sqrt(10 + number);
        const uniform = space.floats(1);
        kernels.fillUniform(this.key('acceptance', number), uniform, 1);
        if (uniform.view()[0] >= chance) return false;
        [this.current, this.spare] = [next, current];
      }
      this.measures = measures;
      return true;
    });
  }
}
