export { LowrankError, type ErrorCode } from './base/errors.js';
export { complete, type CompleteOptions, type Completion } from './completion/complete.js';
export type { PartialMatrix } from './completion/matrix.js';
export { configure, type Configuration } from './configure.js';
export { dataset, type Dataset, type DatasetOptions } from './data/dataset.js';
export type { FeatureRow } from './data/features.js';
export type { Feedback } from './data/feedback.js';
export type { Edge, Graphs } from './data/graph.js';
export type { GivenId, Id } from './data/ids.js';
export type { Columns, Row, RowStream } from './data/rows.js';
export { compare, type CompareOptions, type Comparison } from './evaluation/compare.js';
export { crossValidate, type CrossValidateOptions, type CrossValidation } from './evaluation/cross-validate.js';
export { evaluate, type EvaluateOptions, type Evaluation } from './evaluation/evaluate.js';
export type { MetricName, Metrics } from './evaluation/metrics.js';
export type { Split } from './evaluation/origin.js';
export { split, type SplitOptions } from './evaluation/split.js';
export { tune, type TuneOptions, type Tuning } from './evaluation/tune.js';
export type { ModelId, ModelOptions } from './models/catalogue.js';
export { models, type ModelDescription, type OptionDescription } from './models/descriptions.js';
export { fit, load, type FitOptions } from './models/fit.js';
export type { LabelData, LabelFeatures } from './multilabel/data.js';
export { fitLabels, loadLabels, type FitLabelsOptions } from './multilabel/fit.js';
export { evaluateLabels, type LabelMetrics } from './multilabel/metrics.js';
export type { LabelModel, LabelModelInfo, LabelPredictOptions, ScoredLabel } from './multilabel/model.js';
export type { Factors } from './serving/factors.js';
export type {
  Community,
  Contribution,
  Interval,
  Membership,
  Model,
  RatingLevel,
  ScoredItem,
  ScoredUser,
} from './serving/model.js';
export type {
  FactorListOptions,
  IntervalOptions,
  ListOptions,
  PredictOptions,
  RecommendOptions,
  Removal,
  SaveOptions,
  ShelfOptions,
  TogetherOptions,
  TrendingOptions,
  UpdateOptions,
  UsersForOptions,
} from './serving/requests.js';
export type { CurvePoint, ModelInfo } from './serving/state.js';
export type { Who } from './serving/visitors.js';
export type { Executor } from './training/executor.js';
export type { Progress } from './training/run.js';
