// The model file, as docs/model-file.md specifies it.
import { type Work } from '../../../bindings/work.js';
import { isVectorColumn } from '../../data/features.js';
import { scaleOf } from '../../data/feedback.js';
import { holds } from '../../data/scale.js';
import { formatVersionOf, type Serving } from '../definition.js';
import { isRevised, type ModelState, type Part } from '../state.js';
import { readTotals } from '../totals.js';
import { basketTensors, readBaskets } from './baskets.js';
import { openFile, sealPieces } from './container.js';
import { readDescription, readIds, type Description } from './description.js';
import { cellTensors, eventTensors, readCells, readEvents } from './events.js';
import { isPacked, packTensors } from './packing.js';
import { checkPart } from './parts.js';
import type { Tensor } from './safetensors.js';
import { arrayTensors, jsonTensor, readArrays, readSparse } from './tensors.js';
import { waitingTensors, withWaiting } from './waiting.js';

export function modelTensors(state: ModelState): Map<string, Tensor> {
  const { users, items, data, parts } = state;
  // Fields are listed by name, so that a new one in the state does not change the format unnoticed.
  const description: Description = {
    model: state.model,
    seed: state.seed,
    revision: state.revision,
    eventWeights: state.eventWeights,
    timeRange: state.timeRange,
    userFeatureColumns: state.userFeatureColumns,
    itemFeatureColumns: state.itemFeatureColumns,
    sideData: state.sideData,
    summedRepeats: state.summedRepeats,
    duplicatesMerged: state.duplicatesMerged,
    updatedRows: state.updatedRows,
    removedRows: state.removedRows,
    updatedFeatures: state.updatedFeatures,
    notes: state.notes,
    feedback: data.feedback,
    values: data.values,
    parts: parts.map(({ model, task, options, curve }) => ({ model, task, options, curve })),
  };
  return new Map([
    ['description', jsonTensor(description)],
    ['users', jsonTensor(users.ids)],
    ['items', jsonTensor(items.ids)],
    ...arrayTensors('seen', data.matrix),
    ...(data.events ? eventTensors(data.events) : []),
    ...cellTensors(data),
    ...Object.entries(data.totals ?? {}).flatMap(([name, array]) => arrayTensors(`totals.${name}`, array)),
    ...(state.baskets ? basketTensors(state.baskets) : []),
    ...(state.waiting ? waitingTensors(state.waiting) : []),
    ...parts.flatMap(({ task, parameters }) =>
      Object.entries(parameters).flatMap(([name, array]) => arrayTensors(`${task}.${name}`, array)),
    ),
  ]);
}

const hasNewerFeatures = (state: ModelState<unknown>): boolean =>
  Boolean(state.itemFeatureColumns || state.updatedFeatures || state.userFeatureColumns?.some(isVectorColumn));

/** The oldest version whose readers would not misread the file. */
export function versionOf(state: ModelState<unknown>): number {
  const { events, unrated, feedback, values, totals } = state.data;
  if (totals || unrated || state.waiting || state.eventWeights || state.removedRows !== undefined) return 2;
  // A reader of version 1 would let low ratings attract.
  const ranksRatings =
    isRevised(state) && feedback === 'explicit' && state.parts.some(({ task }) => task === 'ranking');
  return events || ranksRatings || hasNewerFeatures(state) || !holds(values, scaleOf(values)) ? 2 : 1;
}

/** Only the default rounds its parameters. Other files stay plain, and so does one that the first release wrote. */
export function* encodeModel(state: ModelState, servingOf: (id: string) => Serving): Work<Uint8Array[]> {
  const plain = modelTensors(state);
  const tensors = state.model === 'auto' && isRevised(state) ? yield* packTensors(plain) : plain;
  const version = [...tensors.keys()].some(isPacked)
    ? 2
    : Math.max(versionOf(state), formatVersionOf(state, servingOf));
  return yield* sealPieces('recommender', state.model, tensors, version);
}

function* readState(tensors: ReadonlyMap<string, Tensor>): Work<ModelState> {
  const { feedback, values, parts, ...rest } = readDescription(tensors);
  const users = yield* readIds(tensors, 'users');
  const items = yield* readIds(tensors, 'items');
  const matrix = readSparse(tensors, 'seen');
  if (matrix.rows !== users.size || matrix.columns !== items.size) throw new Error('its ids do not match its rows');
  if (matrix.values.includes(NaN)) throw new Error('one of its rows has no value');
  if (parts.length === 0) throw new Error('it holds no trained method');
  const totals = users.size === 0 ? yield* readTotals(tensors, items.size) : undefined;
  const trained: Part[] = [];
  for (const part of parts) trained.push({ ...part, parameters: yield* readArrays(tensors, part.task) });
  return {
    ...rest,
    users,
    items,
    data: {
      users: users.size,
      items: items.size,
      entries: totals?.sizes[1] ?? matrix.values.length,
      feedback,
      values,
      matrix,
      events: yield* readEvents(tensors, matrix),
      ...readCells(tensors, matrix, feedback),
      totals,
    },
    baskets: yield* readBaskets(tensors, items.size),
    parts: trained,
  };
}

/** `servingOf` finds a method by its id, or throws. */
export function decodeModel(input: unknown, servingOf: (id: string) => Serving): Work<ModelState> {
  return openFile(input, 'recommender', function* (tensors) {
    const state = yield* readState(tensors);
    for (const part of state.parts) yield* checkPart(servingOf(part.model), part, state);
    return yield* withWaiting(tensors, state);
  });
}
