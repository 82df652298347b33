// The definition of a multi-label method, and what both methods share.
import type { Csr, Matrix, SparseRows } from '../../bindings/arrays.js';
import type { Workspace } from '../../bindings/workspace.js';
import { LowrankError } from '../base/errors.js';
import type { BooleanOption, Rule, Schema, ValuesOf } from '../serving/options.js';
import type { LiveParameters, StoredParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import { matrix, type Found, type Shapes } from '../serving/shapes.js';
import type { Work } from '../training/duration.js';
import type { TrainingContext } from '../training/method.js';

/** `features` counts the intercept's column, and `values` the features that are not zero. */
export type LabelShape = Readonly<Record<'rows' | 'features' | 'labels' | 'values', number>>;

export interface LabelContext<Options> extends Pick<TrainingContext<Options>, 'space' | 'options' | 'key' | 'note'> {
  /** X, scaled. */
  readonly features: SparseRows;
  readonly labelCount: number;
  /** The positions of each row's labels. */
  readonly labels: readonly (readonly number[])[];
  /** Adds a point to the training curve, which will have at most `iterations` of them. */
  report(loss: number, iterations: number): void;
}

export interface LabelShapeContext<Options> extends Omit<LabelShape, 'values'> {
  readonly options: Options;
  readonly found: Found;
}

export interface LabelMethod<Own extends Schema = Schema> {
  readonly id: string;
  readonly title: string;
  readonly options: Own;
  readonly mostLabels?: number;
  memory(shape: LabelShape, options: ValuesOf<Own>): number;
  /** For the warning of a long fit. */
  work?(shape: LabelShape, options: ValuesOf<Own>): Work;
  train(context: LabelContext<ValuesOf<Own>>): Promise<StoredParameters>;
  /** Every array that it saves. Kernels trust sizes and indices, so `loadLabels` holds a file to these. */
  shapes(context: LabelShapeContext<ValuesOf<Own>>): Shapes;
  /** One row's score for each label. Above zero says yes. */
  scores(space: Workspace, parameters: LiveParameters, row: Csr, options: ValuesOf<Own>): Float32Array;
}

export const defineLabelMethod = <Own extends Schema>(method: LabelMethod<Own>): LabelMethod<Own> => method;

/** A default that depends on the shape of labelled rows, where a recommender's would depend on its ratings. */
export const byShape = (rule: string, resolve: (shape: LabelShape, earlier: OptionValues) => number): Rule<number> => ({
  rule,
  resolve: resolve as never,
});

export const FEATURE_OPTIONS = {
  standardize: { type: 'boolean', description: 'Puts the features on one scale', default: true },
  intercept: { type: 'boolean', description: 'Adds a feature that is 1 in every row', default: true },
} as const satisfies Record<string, BooleanOption>;

export const overflow = (id: string): LowrankError =>
  new LowrankError('DIVERGED', `${id} met numbers too large to hold. Scale the features, or leave standardize on.`);

/** Y: +1 where a row has a label, and −1 elsewhere. */
export function signsOf(space: Workspace, labels: readonly (readonly number[])[], labelCount: number): Matrix {
  const signs = space.matrix(labels.length, labelCount);
  labels.forEach((own, row) => {
    const cells = signs.row(row).fill(-1);
    for (const label of own) cells[label] = 1;
  });
  return signs;
}

/** rows · featureFactors · labelFactorsᵀ. */
export function linearScores(space: Workspace, rows: Csr, featureFactors: Matrix, labelFactors: Matrix): Matrix {
  const embedded = space.matrix(rows.rows, featureFactors.columns);
  const scores = space.matrix(rows.rows, labelFactors.rows);
  space.kernels.multiplySparse(0, rows.rows, rows, featureFactors, embedded);
  space.kernels.multiplyByTranspose(0, rows.rows, embedded, labelFactors, scores);
  return scores;
}

/** The scores of one row under the factors whose names end in `suffix`. */
export function factorScores(space: Workspace, parameters: LiveParameters, row: Csr, suffix = ''): Float32Array {
  const [left, right] = ['feature', 'label'].map((side) => parameters[`${side}Factors${suffix}`] as Matrix);
  return space.scope(() => linearScores(space, row, left, right).row(0).slice());
}

/** The shapes of the factors whose names end in `suffix`. */
export const factorPairShapes = (
  { features, labels }: LabelShapeContext<unknown>,
  rank: number,
  suffix = '',
): Shapes => ({
  [`featureFactors${suffix}`]: matrix(features, rank),
  [`labelFactors${suffix}`]: matrix(labels, rank),
});
