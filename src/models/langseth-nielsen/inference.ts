// Variational Bayes: the beliefs about both sides, and the order of their updates.
import type { Csr, Matrix } from '../../../bindings/arrays.js';
import { evenRanges } from '../../../bindings/ranges.js';
import type { Workspace } from '../../../bindings/workspace.js';
import type { KeyMaker } from '../../data/keys.js';
import { scaleColumns } from '../../linalg/columns.js';
import type { TrainingContext } from '../../training/method.js';
import type { BySide, Ratings } from '../../training/sharding.js';
import type { Beliefs } from '../common/moment-scorer.js';
import { START, stateAfter, type GlobalState } from './bound.js';
import { updateShard, type HalfSweep, type RowTerms } from './shard.js';
import {
  blockCovarianceSize,
  diagonalToBlocks,
  precisionsOf,
  rankOf,
  type BiasPrior,
  type SideName,
  type Structure,
} from './structure.js';

interface Update {
  readonly settings: HalfSweep;
  readonly own: Beliefs;
  readonly fixed: Beliefs;
}

export const updateRows = (space: Workspace, ratings: Csr, { settings, own, fixed }: Update): Promise<RowTerms> =>
  updateShard(space, settings, { ratings, own, fixed });

type TrialContext = Pick<TrainingContext<{ iterations: number }>, 'options' | 'onTrialStep'>;

export interface Priors {
  readonly structure: Structure;
  readonly biases: BySide<BiasPrior>;
  /** b. */
  readonly noiseRate: number;
}

/** Means drawn from the prior, since zeros would never move, and no variance yet. */
async function startingBeliefs(
  space: Workspace,
  priors: Priors,
  side: SideName,
  rows: number,
  key: number,
): Promise<Beliefs> {
  const rank = rankOf(priors.structure);
  const means = space.matrix(rows, rank);
  await space.run('fillNormal', evenRanges(rows), key, 1, means);
  const deviations = precisionsOf(priors.structure, side).map((precision) => 1 / Math.sqrt(precision));
  return {
    means: scaleColumns(space, means, deviations),
    covariances: space.matrix(rows, rank),
    biases: space.floats(rows).fill(priors.biases[side].biasMean),
    biasVariances: space.floats(rows),
  };
}

export class Inference {
  globalState = START;
  generalized = false;

  private constructor(
    private readonly space: Workspace,
    readonly priors: Priors,
    private readonly ratings: Ratings<Update, RowTerms>,
    readonly beliefs: BySide<Beliefs>,
  ) {}

  static async start(
    space: Workspace,
    priors: Priors,
    ratings: Ratings<Update, RowTerms>,
    key: KeyMaker,
  ): Promise<Inference> {
    const start = (side: SideName): Promise<Beliefs> =>
      startingBeliefs(space, priors, side, ratings.counts[side].length, key(`${side} factors`));
    return new Inference(space, priors, ratings, { user: await start('user'), item: await start('item') });
  }

  async sweep(): Promise<void> {
    const items = await this.update('item', 'user');
    const users = await this.update('user', 'item');
    this.globalState = stateAfter(
      this.space,
      this.globalState,
      this.ratings.entries,
      this.priors.noiseRate,
      users,
      items,
    );
  }

  /** A whole trial fit, which reports its progress. */
  async settle({ options: { iterations }, onTrialStep }: TrialContext): Promise<GlobalState> {
    for (let iteration = 1; iteration <= iterations && !this.globalState.converged; iteration++) {
      await this.sweep();
      onTrialStep?.({ iteration, loss: -this.globalState.bound / this.ratings.entries }, iterations);
      await this.space.pacer.pause();
    }
    return this.globalState;
  }

  /**
   * Allocates block covariances now, since a sweep frees what it allocates. Returns the function that switches to them.
   */
  prepareToGeneralize(): () => void {
    const { space, beliefs } = this;
    const { structure } = this.priors;
    const room = (side: SideName): Matrix => space.matrix(beliefs[side].means.rows, blockCovarianceSize(structure));
    const blocks = { user: room('user'), item: room('item') };
    return () => {
      for (const side of ['user', 'item'] as const) {
        const covariances = diagonalToBlocks(space, structure, beliefs[side].covariances, blocks[side]);
        beliefs[side] = { ...beliefs[side], covariances };
      }
      this.generalized = true;
    };
  }

  private update(side: SideName, other: SideName): Promise<RowTerms> {
    const { priors, generalized, beliefs } = this;
    const { noisePrecision } = this.globalState;
    return this.ratings.update(side, {
      settings: { side, structure: priors.structure, ...priors.biases[side], generalized, noisePrecision },
      own: beliefs[side],
      fixed: beliefs[other],
    });
  }
}
