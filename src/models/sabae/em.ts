// The one variational EM loop. A variant changes which parts it holds, and nothing here.
import { productSync } from '../../linalg/columns.js';
import { threaded, type Steps } from '../../linalg/steps.js';
import type { Blocks } from './blocks.js';
import { assign, total, type InferredSide } from './inference.js';
import { learnHiding } from './parts/hiding.js';
import { learnNoise, noiseLogPrior, poolVariance } from './parts/noise.js';
import { Regression } from './regression.js';
import { tallyCells, type Tally } from './tally.js';

const HALVINGS = 10;
/** A share of the bound that rounding alone can move. */
const ROUNDING = 1e-7;

const perform = threaded((_, steps: Steps) => steps);

export class Em {
  readonly blocks: Blocks;
  private readonly regression: Regression;
  private latestBound = NaN;

  constructor(public inferredSides: readonly [users: InferredSide, items: InferredSide]) {
    this.blocks = inferredSides[0].own.blocks;
    this.regression = new Regression(...inferredSides);
  }

  /** Fits every parameter to the starting memberships. */
  async begin(): Promise<void> {
    const { space } = this.blocks;
    await this.tabulate();
    for (const { parts } of this.inferredSides) for (const part of parts) space.scope(() => part.learn?.());
    await space.scopeAsync(() => this.regress(false));
    this.learnNoise(await this.tally());
  }

  /** Updates the parts' hidden variables alone, as if the blocks had only this share of their noise. Then begins again. */
  async warmUp(rounds: number, noiseShare: number): Promise<void> {
    const { space, parameters } = this.blocks;
    parameters.variances.write(parameters.variances.view().map((variance) => noiseShare * variance));
    this.blocks.refresh();
    await this.tabulate();
    const updates = this.inferredSides.flatMap((inferred) => this.inferences(inferred));
    for (let round = 0; round < rounds; round++) for (const update of updates) await space.scopeAsync(update);
    await this.begin();
  }

  /** The coordinate updates of one sweep. At a temperature of 1, none lowers the bound. */
  updates(temperature = 1): (() => Promise<void> | void)[] {
    const { space } = this.blocks;
    const expectation = this.inferredSides.flatMap((inferred) => [
      ...this.inferences(inferred),
      () => perform(space, assign(inferred, temperature)),
    ]);
    const maximization = this.inferredSides.flatMap(({ parts }) => parts.flatMap(({ learn }) => learn ?? []));
    const noise = async (): Promise<void> => {
      const tally = await this.tally();
      this.latestBound = this.boundFrom(tally);
      this.learnNoise(tally);
    };
    return [...expectation, ...maximization, () => this.regress(true), noise];
  }

  /** Returns the bound as it stood before the last update, which saves a pass. */
  async sweep(temperature = 1): Promise<number> {
    for (const update of this.updates(temperature)) await this.blocks.space.scopeAsync(async () => update());
    return this.latestBound;
  }

  /** The lower bound on the log-likelihood and the log priors, up to a constant. */
  async bound(): Promise<number> {
    return this.boundFrom(await this.tally());
  }

  private inferences(inferred: InferredSide): (() => Promise<void>)[] {
    return inferred.parts.flatMap((part) =>
      part.infer ? () => perform(this.blocks.space, part.infer!(inferred)) : [],
    );
  }

  private boundFrom(tally: Tally): number {
    const { space } = this.blocks;
    const sides = this.inferredSides.map(({ own: { memberships }, parts, links }) =>
      space.scope(() => {
        const { cells } = memberships;
        const agreement = links
          ? space.kernels.dot(productSync(space, links, memberships).cells, cells, cells.length)
          : 0;
        return (
          space.kernels.membershipEntropy(memberships) + agreement / 2 + total(parts.map((part) => part.bound?.() ?? 0))
        );
      }),
    );
    return tally.bound + total(sides) + this.regression.logPrior() + noiseLogPrior(this.blocks);
  }

  private tally(): Promise<Tally> {
    return tallyCells(this.inferredSides[0], this.inferredSides[1].own);
  }

  private async tabulate(): Promise<void> {
    for (const { own, handles } of this.inferredSides) await perform(this.blocks.space, own.tabulate(handles[0]));
  }

  private learnNoise(tally: Tally): void {
    poolVariance(this.blocks, tally);
    (this.blocks.parameters.hidingLevels ? learnHiding : learnNoise)(this.blocks, tally);
    this.blocks.refresh();
  }

  /** Newton's step can overshoot unless the response is Gaussian, and is then halved. */
  private async regress(withRates: boolean): Promise<void> {
    const { cells } = this.blocks.parameters.coefficients;
    const objective = async (): Promise<number> => (await this.tally()).bound + this.regression.logPrior();
    const exact = this.blocks.options.response === 'gaussian';
    const [start, before] = [cells.read(), exact ? 0 : await objective()];
    await this.regression.learn(withRates);
    await this.tabulate();
    for (let halving = 0; !exact && halving <= HALVINGS; halving++) {
      if ((await objective()) >= before - ROUNDING * Math.abs(before)) return;
      cells.write(halving < HALVINGS ? cells.view().map((value, at) => (value + start[at]) / 2) : start);
      await this.tabulate();
    }
  }
}
