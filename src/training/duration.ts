// Telling the caller that a fit will be long, and that it is still going.
import type { Pacer } from '../../bindings/pacer.js';
import { plural } from '../base/wording.js';
import type { CurvePoint } from '../serving/state.js';

/** What a fit will cost, counted from its operations before it starts. */
export interface Work {
  /** On one core, at the rate measured for the method's kernels. */
  readonly seconds: number;
  /** A sentence that names the option that cuts it. */
  readonly shorten: string;
}

export interface Progress extends CurvePoint {
  /** The method in training. Under `auto` there may be several, one after another. */
  readonly model: string;
  /** `validating` is a trial on part of the rows; `training` makes the model that is returned. */
  readonly stage: 'validating' | 'training';
  /** The most iterations that the fit in hand will take. A trial may make several fits, each counted from one. */
  readonly iterations: number;
  /** Given once, if the fit may take over two minutes: the estimate, and the option that shortens it. */
  readonly warning?: string;
  /** From the warning on, the seconds spent. Reports then also come within an iteration, or before the first. */
  readonly seconds?: number;
  /** From the warning on, the seconds that the fit may take in all. */
  readonly expectedSeconds?: number;
}

export type FitStart = Pick<Progress, 'model' | 'stage' | 'iterations'>;

const LONG_SECONDS = 120;
/** The pace of iterations is trusted once it has been watched this long. */
const PACE_SECONDS = 2;
const SILENT_SECONDS = 1;

function describeSeconds(seconds: number): string {
  const [minutes, hours] = [seconds / 60, seconds / 3600];
  if (minutes < 120) return plural(Math.round(minutes), 'minute');
  return hours < 72 ? plural(Math.round(hours), 'hour') : plural(Math.round(hours / 24), 'day');
}

/** Passes on the progress of one call to `fit`. The clock decides only what is reported, never what is trained. */
export class ProgressReporter {
  private readonly started: number;
  private latest?: Progress;
  private latestAt = 0;
  /** The first report of the iterations that are now being counted. */
  private first?: { iteration: number; at: number };
  private shorten = '';
  private expectedSeconds?: number;

  constructor(
    private readonly pacer: Pacer,
    private readonly onProgress?: (progress: Progress) => void,
    private readonly now = (): number => performance.now() / 1000,
  ) {
    this.started = now();
  }

  /** Warns at once if the method's `work` is long. Without it, the pace of the first iterations tells. */
  start(fit: FitStart, threads: number, work?: Work): void {
    this.latest = { ...fit, iteration: 0, loss: NaN };
    this.first = undefined;
    this.shorten = work?.shorten ?? `Lower iterations, which is ${fit.iterations}, to shorten it.`;
    const warning = this.warningOf(fit.model, (work?.seconds ?? 0) / threads);
    if (warning || this.expectedSeconds) this.send(this.latest, warning);
  }

  report(progress: Progress): void {
    const { model, stage, iteration, iterations } = progress;
    const at = this.now();
    if (stage !== this.latest?.stage || iteration <= this.latest.iteration) this.first = undefined;
    const first = (this.first ??= { iteration, at });
    const pace = at - first.at < PACE_SECONDS ? 0 : (at - first.at) / (iteration - first.iteration);
    this.latest = progress;
    this.send(progress, this.warningOf(model, pace * (iterations - iteration)));
  }

  private warningOf(model: string, secondsLeft: number): string | undefined {
    if (this.expectedSeconds || secondsLeft < LONG_SECONDS) return undefined;
    this.expectedSeconds = this.now() - this.started + secondsLeft;
    this.pacer.onTurn = (): void => {
      if (this.now() - this.latestAt >= SILENT_SECONDS) this.send(this.latest!);
    };
    return `${model} may take about ${describeSeconds(secondsLeft)}. ${this.shorten}`;
  }

  private send(progress: Progress, warning?: string): void {
    const { expectedSeconds } = this;
    this.latestAt = this.now();
    this.onProgress?.({
      ...progress,
      ...(warning && { warning }),
      ...(expectedSeconds && { seconds: this.latestAt - this.started, expectedSeconds }),
    });
  }
}
