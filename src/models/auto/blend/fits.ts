// The fits of one blend, each of which goes on from the one before: the trials, the mixer's source, and the final fit.
import type { Observations } from '../../../data/observations.js';
import type { StoredParameters } from '../../../serving/parameters.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { Part } from '../../../serving/state.js';
import type { Method } from '../../../training/method.js';
import type { TrainingRun } from '../../../training/run.js';
import { unprefixed } from '../prefixes.js';
import type { Trial } from '../selection.js';
import { reused, warmStarted } from '../warm-start.js';
import { trainBlend } from './index.js';
import type { Member } from './members.js';

/** From a few million rows on, the rows that the trials hid are too few to change an item's weights. */
const NEARLY_ALL = 0.985;

export class BlendFits {
  private latest?: Part;

  /** Without `startsWarm`, members make all their iterations, as a caller who sets that option expects. */
  constructor(
    private readonly run: TrainingRun,
    private readonly options: OptionValues,
    private readonly trials: readonly Trial[],
    private readonly startsWarm: boolean,
  ) {}

  /** On the rows from which the trials hid a few. */
  async interim(data: Observations): Promise<Part> {
    return (this.latest = await trainBlend(this.run, data, this.options, 'validating', (member) =>
      this.prepared(member, 0),
    ));
  }

  final(data: Observations): Promise<Part> {
    return trainBlend(this.run, data, this.options, 'training', (member) =>
      this.prepared(member, NEARLY_ALL * data.entries),
    );
  }

  /** A whole trial on at least `leastEntries` will do as it is, unless it has vectors of users, who lacked some rows. */
  private prepared(member: Member<Method>, leastEntries: number): Member<Method> {
    const trial = this.trialOf(member);
    const willDo = trial && !trial.cheaper && !trial.parameters.userFactors && trial.entries >= leastEntries;
    return willDo ? reused(member, trial.parameters) : this.warmed(member);
  }

  private trialOf({ method }: Member<Method>): Trial | undefined {
    return this.trials.find((trial) => trial.method === method);
  }

  private warmed(member: Member<Method>): Member<Method> {
    const earlier: StoredParameters | undefined = this.latest
      ? unprefixed(member.method, this.latest.parameters)
      : this.trialOf(member)?.parameters;
    return earlier && this.startsWarm ? warmStarted(member, earlier) : member;
  }
}
