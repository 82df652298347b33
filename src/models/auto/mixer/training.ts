// Trains the time-aware ranker: the sources on all but the latest events, the networks on those, and the sources again
// on everything.
import type { Matrix } from '../../../../bindings/arrays.js';
import { eachOf } from '../../../../bindings/ranges.js';
import { atOnce, paced } from '../../../../bindings/work.js';
import { plural } from '../../../base/wording.js';
import { eventsWithin } from '../../../data/events.js';
import type { Observations } from '../../../data/observations.js';
import { Histories } from '../../../serving/histories.js';
import { storedBytes, storeParameters, uploading, type StoredParameters } from '../../../serving/parameters.js';
import type { OptionValues } from '../../../serving/scorer.js';
import type { Part } from '../../../serving/state.js';
import type { Method } from '../../../training/method.js';
import type { Progress, TrainingRun } from '../../../training/run.js';
import { continueSequenceFactors } from '../../sequence-factors/continuation.js';
import { sequenceFactors } from '../../sequence-factors/index.js';
import { eventCount } from '../../sequence-factors/options.js';
import { transitions } from '../../transitions/index.js';
import type { BlendFits } from '../blend/fits.js';
import { type Horizon } from '../horizon.js';
import { prefixed } from '../prefixes.js';
import { exampleBytes, gatherExamples } from './examples.js';
import { columnsOfGroup, FEATURES } from './features.js';
import { splitEvents, withEvents, type HeldOutEvents } from './hold-out.js';
import { fitNetworks, type Comparison } from './learning.js';
import type { MixerPlan } from './plan.js';
import { mixerServing } from './serving.js';

/** The mixer serves only if it leads the blend by this many standard errors. */
const CLEAR_LEAD = 2;
/** With a smaller share of repeats among the targets, one set of networks serves both kinds of list. */
const LEAST_REPEAT_SHARE = 0.02;

/** A new hit may outdo every item of the held-out period, so trends may pass their greatest value by this logarithm. */
const TREND_HEADROOM = 2;
/** The factors learn from at most this many of the latest events, which bounds their time on the largest logs. */
const MOST_SEQUENCE_EVENTS = 10_000_000;

function latestOf(data: Observations): Observations {
  const share = MOST_SEQUENCE_EVENTS / eventCount(data);
  return share < 1 ? atOnce(withEvents(data, atOnce(splitEvents(data.events!, 'later', share)).held)) : data;
}

async function trainSource(
  run: TrainingRun,
  method: Method,
  data: Observations,
  options: OptionValues,
  stage: Progress['stage'],
): Promise<Part> {
  const trained = await run.train(method, data, options, { stage });
  return {
    model: method.id,
    task: 'ranking',
    options: trained.options,
    parameters: trained.parameters,
    curve: trained.curve,
  };
}

/** The blend's part, with the sources' options and arrays under their prefixes. */
const joined = (blended: Part, horizon: Horizon, sources: readonly Part[], own: StoredParameters): Part => ({
  ...blended,
  model: mixerServing.id,
  options: Object.assign(
    { horizon, now: horizon === 'next' ? 'last-event' : 'end-of-log' },
    blended.options,
    ...sources.map(({ model: id, options }) => prefixed({ id }, options)),
  ),
  parameters: Object.assign(
    { ...own },
    blended.parameters,
    ...sources.map(({ model: id, parameters }) => prefixed({ id }, parameters)),
  ),
});

function repeatShare({ kept, targets }: HeldOutEvents): number {
  const had = eventsWithin(targets, kept.matrix);
  return had.indices.length / targets.indices.length;
}

function describe(lists: string, { mixer, blend, users, lead }: Comparison): string {
  const figures = `NDCG@10 ${mixer.toFixed(4)} against the order-free blend’s ${blend.toFixed(4)}, on the held-out events of ${plural(users, 'user')}`;
  return lead >= CLEAR_LEAD
    ? `A mixer of trends, transitions and the blend orders ${lists}, with ${figures}.`
    : `Time did not clearly help ${lists}: a mixer had ${figures}.`;
}

/** The networks that clearly beat the blend, and what they need. Undefined if there are none. */
function learnNetworks(
  run: TrainingRun,
  { heldOut, steps }: MixerPlan,
  trial: Part,
): Promise<StoredParameters | undefined> {
  const { kept: data, users } = heldOut;
  const bytes = 2 * storedBytes(trial.parameters) + exampleBytes(users.length);
  return run.withSpace(run.threadsIf(users.length >= 500), bytes, async (space) => {
    const context = {
      space,
      data,
      histories: new Histories(data),
      options: trial.options,
      parameters: await paced(uploading(space, trial.parameters), space.pacer),
    };
    const hasRepeats = repeatShare(heldOut) >= LEAST_REPEAT_SHARE;
    await space.pacer.pause();
    const examples = await gatherExamples(context, heldOut, hasRepeats);
    const featureSummary = space.matrix(4, FEATURES);
    await space.run('summarizeColumns', eachOf(FEATURES), examples.features, featureSummary);
    const { first, count } = columnsOfGroup('trend');
    for (let column = first; column < first + count; column++) featureSummary.row(3)[column] += TREND_HEADROOM;
    space.kernels.standardizeFeatures(examples.features, featureSummary);
    const winners: Record<string, Matrix> = {};
    for (const [name, lists, words] of [
      ['newItemNetworks', examples.newItemLists, 'lists of new items'],
      ['repeatNetworks', examples.repeatLists, 'lists with includeSeen'],
    ] as const) {
      const fitted = await fitNetworks(space, run.key, examples, lists, steps);
      if (fitted) run.notes.add(describe(words, fitted.comparison));
      else if (lists.length > 0)
        run.notes.add(`Too few held-out events were among the candidates to learn from time for ${words}.`);
      if (fitted && fitted.comparison.lead >= CLEAR_LEAD) winners[name] = fitted.networks;
    }
    return Object.keys(winners).length > 0 ? storeParameters({ ...winners, featureSummary }) : undefined;
  });
}

export async function trainMixer(
  run: TrainingRun,
  data: Observations,
  fits: BlendFits,
  horizon: Horizon,
  plan?: MixerPlan,
): Promise<Part> {
  const orderFree = async (): Promise<Part> => joined(await fits.final(data), horizon, [], {});
  if (!plan) return orderFree();
  const { transitionOptions, sequenceOptions } = plan;
  const { kept } = plan.heldOut;
  const fittedLog = Float64Array.of(eventCount(kept), plan.span || 1);
  const sequence = await trainSource(run, sequenceFactors, latestOf(kept), sequenceOptions, 'validating');
  const sources = [sequence, await trainSource(run, transitions, kept, transitionOptions, 'validating')];
  const trial = joined(await (kept === data ? fits.final(data) : fits.interim(kept)), horizon, sources, { fittedLog });
  const networks = await learnNetworks(run, plan, trial);
  if (!networks) return orderFree();
  if (kept === data) return { ...trial, parameters: { ...trial.parameters, ...networks } };

  const finished = [
    await continueSequenceFactors(run, latestOf(data), sequence, kept.events!),
    await trainSource(run, transitions, data, transitionOptions, 'training'),
  ];
  return joined(await fits.final(data), horizon, finished, { fittedLog, ...networks });
}
