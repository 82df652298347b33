// lowrank/serve: opens a trained model and answers queries, without the code that trains.
import { paced } from '../bindings/work.js';
import { LowrankError } from './base/errors.js';
import { quote } from './base/wording.js';
import { served } from './models/served.js';
import { typicalAnswers } from './serving/definition.js';
import { decodeModel } from './serving/file/model-file.js';
import { Model, type Methods } from './serving/model.js';

export { LowrankError, type ErrorCode } from './base/errors.js';
export { configure, type Configuration } from './configure.js';
export type { Edge, Graphs } from './data/graph.js';
export type { GivenId, Id } from './data/ids.js';
export type { Factors } from './serving/factors.js';
export type { Contribution, Interval, Model, ScoredItem, ScoredUser } from './serving/model.js';
export type {
  IntervalOptions,
  ListOptions,
  PredictOptions,
  RecommendOptions,
  ShelfOptions,
  TogetherOptions,
  TrendingOptions,
  UsersForOptions,
} from './serving/requests.js';
export type { ModelInfo } from './serving/state.js';
export type { Who } from './serving/visitors.js';

function refuse(action: string): never {
  throw new LowrankError('UNSUPPORTED', `lowrank/serve cannot ${action}. Import load from lowrank instead.`);
}

const methods: Methods = {
  servingOf: (id) => served.find((method) => method.id === id) ?? refuse(`serve the method ${quote(id)}`),
  answering: (query) =>
    served.filter((method) => typicalAnswers(method).includes(query)).map(({ id }) => (id === 'blend' ? 'auto' : id)),
  changesTo: () => [],
  update: async () => refuse('update a model'),
  remove: async () => refuse('remove from a model'),
  withoutUsers: () => refuse('save a model without its users'),
};

/** Opens the bytes that `model.save()` returned, for the default model or a factor model. */
export async function load(bytes: Uint8Array | ArrayBuffer): Promise<Model> {
  return Model.prepared(await paced(decodeModel(bytes, methods.servingOf)), methods);
}
