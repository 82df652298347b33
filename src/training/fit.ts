// From a caller's rows and options to the state of a trained model.
import { Pacer } from '../../bindings/pacer.js';
import { paced, type Work } from '../../bindings/work.js';
import { checkChoice, checkKeys } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import type { LongRows } from '../data/blocks.js';
import { checkMeaning, Dataset, indexing } from '../data/dataset.js';
import { describeTextColumns } from '../data/feature-table.js';
import { FEEDBACKS, type Feedback } from '../data/feedback.js';
import { refuseNegativeCounts, type IndexedRows, type Reading, type RowFacts } from '../data/indexed.js';
import { SIDE_NAMES, type Observations, type SideData } from '../data/observations.js';
import { collectInput } from '../data/row-streams.js';
import { type GivenRows, type RowStream } from '../data/rows.js';
import type { TimeReading } from '../data/times.js';
import { rowsFor } from '../data/unrated.js';
import { needsOf, taskOf, type Serving } from '../serving/definition.js';
import { readsEvents } from '../serving/histories.js';
import { checkOptions, resolveOptions } from '../serving/options.js';
import type { OptionValues } from '../serving/scorer.js';
import { REVISION, type ModelState, type RunFacts } from '../serving/state.js';
import { countBaskets } from './baskets.js';
import { checkExecutor, type Executor, type FitRequest, type FitResult } from './executor.js';
import { isMetaMethod, type Definition } from './meta-method.js';
import { TrainingRun } from './run.js';
import { checkSettings, COMMON_OPTIONS, readValidation, type CommonOptions } from './settings.js';

export type TrainingInput = Dataset | GivenRows;

export interface ExecutorOption {
  /** Shards the ratings over a pool of workers. The model is the one that a local fit gives. */
  executor?: Executor;
}

function chooseFeedback(
  definition: Definition,
  given: OptionValues,
  rows: RowFacts,
  asked: unknown,
  notes: string[],
): Feedback {
  const stated = asked === undefined ? rows.contents.feedback : checkChoice('feedback', asked, FEEDBACKS);
  const feedback = stated ?? rows.feedback;
  // A dislike may come with a negative value.
  if (stated === 'implicit' && !rows.contents.eventTypes?.length) refuseNegativeCounts(rows.summary);
  const needsRatings = isMetaMethod(definition)
    ? definition.needsRatings(given as never)
    : taskOf(definition, feedback) === 'rating';
  if (feedback === 'explicit' || !needsRatings) {
    if (!stated)
      notes.push(
        `Read as ${feedback === 'explicit' ? 'ratings' : 'implicit feedback'}, because ${rows.feedbackReason}.`,
      );
    return feedback;
  }
  const remedy = `For clicks, purchases or plays, ${isMetaMethod(definition) ? 'set goal to "ranking"' : 'use a ranking model such as ials'}.`;
  if (!rows.hasValues)
    throw new LowrankError('MISSING_DATA', `${definition.id} predicts ratings, but no row has a value. ${remedy}`);
  if (stated)
    throw new LowrankError(
      'BAD_OPTION',
      `${definition.id} predicts ratings, so feedback cannot be "implicit". ${remedy}`,
    );
  notes.push(`Read as ratings for ${definition.id}, although ${rows.feedbackReason}. ${remedy}`);
  return 'explicit';
}

function usedSideData({ id, uses = {} }: Definition, side: SideData, notes: string[]): SideData {
  const missing = SIDE_NAMES.filter((name) => uses[name] === 'required' && !side[name]);
  if (missing.length > 0)
    throw new LowrankError('MISSING_DATA', `${id} needs ${missing.join(' and ')}. Pass them to dataset.`);
  const ignored = SIDE_NAMES.filter((name) => side[name] && !uses[name]);
  if (ignored.length > 0) notes.push(`Ignored ${ignored.join(', ')}, which ${id} does not use.`);
  return Object.fromEntries(SIDE_NAMES.filter((name) => side[name] && uses[name]).map((name) => [name, side[name]]));
}

/** The rows with their times in seconds and their events in order, as far as the model reads either. */
function* withTimes(
  { definition, given }: FitRequest,
  rows: Dataset,
  data: Observations,
): Work<{ data: Observations; reading?: TimeReading }> {
  const needs = isMetaMethod(definition)
    ? definition.needs(given as never, data)
    : needsOf(definition, resolveOptions(definition.options, given, data), data.feedback);
  if (!readsEvents(needs) && !needs.includes('times')) return { data };
  const reading = yield* rows.readingTimes();
  const matrix = { ...data.matrix, times: data.matrix.times && reading.convert(data.matrix.times) };
  return {
    data: {
      ...data,
      matrix,
      cutBy: rows.contents.cutBy,
      events: readsEvents(needs) ? yield* rows.orderingEvents(data.feedback) : undefined,
    },
    reading,
  };
}

/** @internal The checks that need no rows. */
export function checkRequest(definition: Definition, options: CommonOptions & ExecutorOption): FitRequest {
  checkKeys(options, ['model', ...Object.keys(definition.options), ...COMMON_OPTIONS, 'executor'], definition.id);
  const given = checkOptions(definition.options, options as Record<string, unknown>);
  checkMeaning(options);
  const request = { definition, given, settings: checkSettings(options) };
  checkExecutor(options.executor)?.check(request, options.validation);
  request.settings.signal?.throwIfAborted();
  return request;
}

/** @internal Reads the rows as the model needs them, has `train` train it, and gathers what a model file holds. */
export async function fitRows<Matrix extends LongRows>(
  { definition, given, settings }: FitRequest,
  rows: IndexedRows<Matrix>,
  asked: unknown,
  train: (data: Reading<Matrix>['data'], notes: string[]) => Promise<FitResult>,
): Promise<{ state: ModelState<Matrix>; run: RunFacts }> {
  const notes: string[] = [];
  const feedback = chooseFeedback(definition, given, rows, asked, notes);
  const reading = await paced(rows.reading(feedback), new Pacer(settings.signal));
  notes.push(...reading.notes);
  const data = { ...reading.data, side: usedSideData(definition, reading.data.side, notes) };
  notes.push(...describeTextColumns(data.side));
  const result = await train(data, notes);

  const { users, items, entries, values, matrix, unrated, dislikes } = data;
  const { rows: height, columns, offsets, indices } = matrix;
  const state: ModelState<Matrix> = {
    model: definition.id,
    seed: settings.seed,
    revision: REVISION,
    users: rows.contents.users,
    items: rows.contents.items,
    data: {
      users,
      items,
      entries,
      feedback,
      values,
      matrix: { rows: height, columns, offsets, indices, values: matrix.values } as Matrix,
      unrated,
      dislikes,
    },
    eventWeights: reading.eventWeights,
    userFeatureColumns: data.side.userFeatures?.columns,
    itemFeatureColumns: definition.updatesFeatures ? data.side.itemFeatures?.columns : undefined,
    sideData: SIDE_NAMES.filter((name) => data.side[name]),
    summedRepeats: reading.rule === 'sum',
    duplicatesMerged: reading.duplicatesMerged,
    updatedRows: 0,
    notes: [...notes, ...result.notes],
    parts: result.parts,
  };
  return { state, run: result.facts };
}

const dataFor = (method: Serving, data: Observations): Observations => rowsFor(taskOf(method, data.feedback), data);

/** The options of `fit` override those that a dataset was made with. */
async function readInput(
  input: TrainingInput | RowStream,
  { scale, events }: CommonOptions,
  pacer: Pacer,
): Promise<Dataset> {
  if (!(input instanceof Dataset))
    return new Dataset(await paced(indexing(await collectInput(input, pacer), { scale, events }), pacer));
  return scale || events ? new Dataset({ ...input.contents, ...checkMeaning({ scale, events }) }) : input;
}

/** @internal */
export async function fitDefinition(
  definition: Definition,
  input: TrainingInput | RowStream,
  options: CommonOptions & ExecutorOption,
  servingOf: (id: string) => Serving = () => definition as Serving,
): Promise<{ state: ModelState; run: RunFacts }> {
  const request = checkRequest(definition, options);
  const pacer = new Pacer(options.signal);
  const rows = await readInput(input, options, pacer);
  await pacer.pause();
  let timed: { data: Observations; reading?: TimeReading } | undefined;
  const { state, run } = await fitRows(request, rows.indexed, options.feedback, async (merged, notes) => {
    if (options.executor) return options.executor.train(request, dataFor(definition as Serving, merged));
    await pacer.pause();
    timed = await paced(withTimes(request, rows, merged), pacer);
    const { data, reading } = timed;
    notes.push(...(reading?.notes ?? []));
    const validation = readValidation(options.validation, rows, data.feedback, notes);
    const run = new TrainingRun({ ...request.settings, validation });
    const parts = isMetaMethod(definition)
      ? await definition.trainParts(run, data, request.given as never)
      : [await run.trainPart(definition, dataFor(definition, data), request.given)];
    return { parts, notes: run.notes, facts: run.facts };
  });
  const keepsEvents = state.parts.some(({ model, options: own }) =>
    needsOf(servingOf(model), own, state.data.feedback).includes('sequences'),
  );
  const data = keepsEvents ? { ...state.data, events: timed?.data.events } : state.data;
  const timeRange = timed?.reading?.range;
  const named = rows.baskets(data.feedback);
  const log =
    named ??
    (isMetaMethod(definition) && timeRange ? await paced(rows.orderingEvents(data.feedback), pacer) : undefined);
  const baskets = log && (await countBaskets({ events: log, sittings: !named }, data, pacer));
  return { state: { ...state, data, timeRange, baskets }, run };
}
