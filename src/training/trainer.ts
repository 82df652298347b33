// What a method is given to train with, and what it hands to the training loop.
import type { Workspace } from '../../bindings/workspace.js';
import type { KeyMaker } from '../data/keys.js';
import type { Observations } from '../data/observations.js';
import type { LiveParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { CurvePoint } from '../serving/state.js';
import type { Changes } from './changes.js';
import type { Validation } from './validation.js';

export interface TrainingContext<Options = OptionValues> {
  readonly space: Workspace;
  readonly data: Observations;
  readonly options: Options;
  /**
   * Present if the caller's `validation` decides when to stop, and then also in the refit on all rows. A `HoldOutTrial`
   * uses it in place of a split of its own. A trainer must train on `data` alone.
   */
  readonly validation?: Validation;
  readonly key: KeyMaker;
  /** Adds a line to `info.notes`. */
  note(text: string): void;
  /** Where a `HoldOutTrial` reports its progress. */
  onTrialStep?(point: CurvePoint, iterations: number): void;
}

export interface UpdateContext<Options = OptionValues, Parameters = LiveParameters> extends TrainingContext<Options> {
  /** A copy of the model's parameters, sized for the users and items that it had. */
  readonly previous: Parameters;
  readonly changes: Changes;
}

export interface Trainer<Parameters = LiveParameters> {
  /** Sweeps during which the model is not expected to improve steadily. Early stopping waits them out. */
  readonly warmUp?: number;
  /** Makes one pass, counted from zero, and returns the loss. What it allocates is freed when it ends. */
  sweep(iteration: number): Promise<number>;
  /** Asked after each sweep. True ends training before `iterations` is reached. */
  converged?(): boolean;
  /** The model as it stands. What it allocates is freed once that has been read. */
  parameters(): Parameters | Promise<Parameters>;
}
