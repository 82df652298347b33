// `fit` and `load`: the catalogue joined to training and serving.
import { paced } from '../../bindings/work.js';
import { isRecord } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { RowStream } from '../data/rows.js';
import type { Answer } from '../serving/answers.js';
import { decodeModel } from '../serving/file/model-file.js';
import { Model, type Methods } from '../serving/model.js';
import { searching } from '../serving/search/searching.js';
import type { ModelState } from '../serving/state.js';
import { fitDefinition, type ExecutorOption, type TrainingInput } from '../training/fit.js';
import { type PartMethod } from '../training/method.js';
import { removeFromState } from '../training/remove.js';
import type { CommonOptions } from '../training/settings.js';
import { obstacleToUpdate, updateState } from '../training/update.js';
import { withoutUsers } from '../training/without-users.js';
import { definitionOf, findPartMethod, type ModelId, type ModelOptions } from './catalogue.js';
import { models } from './descriptions.js';

/** `model` selects the type of the other options. */
export type FitOptions = CommonOptions &
  ExecutorOption &
  (({ model?: undefined } & ModelOptions<'auto'>) | { [Id in ModelId]: { model: Id } & ModelOptions<Id> }[ModelId]);

/** @internal */
export function methodOf(id: string): PartMethod {
  const method = findPartMethod(id);
  if (method) return method;
  throw new LowrankError(
    'NEWER_FORMAT',
    `The model file uses the method ${quote(id)}, which this release does not have. Upgrade lowrank.`,
  );
}

/** @internal */
export const changesTo = (state: ModelState<unknown>): Answer[] =>
  obstacleToUpdate(state, methodOf) ? ['remove'] : ['update', 'remove'];

const methods: Methods = {
  servingOf: methodOf,
  searching,
  answering: (query) => models.filter(({ answers }) => answers.includes(query)).map(({ id }) => id),
  changesTo,
  update: (state, histories, rows, options) => updateState(state, methodOf, rows, options, histories),
  remove: (state, removal, options) => removeFromState(state, methodOf, removal, options),
  withoutUsers: (state) => withoutUsers(state, methodOf),
};

/** Trains a model. With no options it infers what the values mean and chooses a method. */
export async function fit(data: TrainingInput | RowStream, options: FitOptions = {}): Promise<Model> {
  const definition = definitionOf(isRecord(options) && options.model !== undefined ? options.model : 'auto');
  const { state, run } = await fitDefinition(definition, data, options, methodOf);
  return Model.prepared(state, methods, run);
}

/** Opens the bytes that `model.save()` returned. */
export async function load(bytes: Uint8Array | ArrayBuffer): Promise<Model> {
  return Model.prepared(await paced(decodeModel(bytes, methodOf)), methods);
}
