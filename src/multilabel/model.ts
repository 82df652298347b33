// A trained multi-label model.
import type { SparseRows } from '../../bindings/arrays.js';
import { badOption, checkKeys } from '../base/checks.js';
import { storedBytes, uploadParameters, type LiveParameters } from '../serving/parameters.js';
import type { RunFacts } from '../serving/state.js';
import { WasmCache } from '../serving/wasm-cache.js';
import type { LabelFeatures } from './data.js';
import { type LabelDescription } from './description.js';
import { FeatureReader, type LabelColumn } from './features.js';
import { encodeLabelModel, type LabelState } from './file.js';
import { findLabelMethod } from './methods.js';
import { scaler } from './scaling.js';

export interface ScoredLabel {
  label: string;
  score: number;
}

export interface LabelPredictOptions {
  /** Labels that score above this are predicted. The default is 0; lower it to get more. */
  threshold?: number;
}

export interface LabelModelInfo extends LabelDescription {
  /** How many there are, counting each level of a category. */
  readonly features: number;
  /** Present if the features have names. */
  readonly columns?: readonly LabelColumn[];
  /** From grople: the groups of labels that it found. */
  readonly groups?: readonly (readonly string[])[];
  /** Absent after loading. */
  readonly threads?: number;
  readonly seconds?: number;
}

function groupsOf({ parameters: { labelGroups }, labels }: LabelState): string[][] | undefined {
  if (!(labelGroups instanceof Int32Array)) return undefined;
  return [...new Set(labelGroups)].map((group) => labels.filter((_, at) => labelGroups[at] === group));
}

export class LabelModel {
  readonly info: LabelModelInfo;
  readonly #state: LabelState;
  readonly #reader: FeatureReader;
  readonly #scale: (raw: SparseRows) => SparseRows;
  readonly #cache: WasmCache<LiveParameters>;

  /** @internal Use `fitLabels` or `loadLabels`. */
  constructor(state: LabelState, run?: RunFacts) {
    const { layout, scaling, parameters, ...description } = state;
    this.#state = state;
    this.#reader = new FeatureReader(layout);
    this.#scale = scaler(scaling, state.options.intercept === true);
    this.#cache = new WasmCache(storedBytes(parameters), (space) => uploadParameters(space, parameters));
    const facts = { features: layout.width, columns: this.#reader.columns, groups: groupsOf(state) };
    // A copy, so that a caller who edits it cannot change the model.
    this.info = JSON.parse(
      JSON.stringify({ ...description, ...facts, ...run, notes: [...state.notes, ...(run?.notes ?? [])] }),
    );
  }

  /** Every label with its score, best first. Ties keep the order of `info.labels`. */
  scores(features: LabelFeatures): ScoredLabel[] {
    const { model, options, labels } = this.#state;
    const row = this.#scale(this.#reader.read([features], () => 'The row'));
    const scores = this.#cache.use((parameters, space) =>
      findLabelMethod(model)!.scores(space, parameters, space.csr(row), options as never),
    );
    return labels.map((label, at) => ({ label, score: scores[at] })).sort((a, b) => b.score - a.score);
  }

  /** The labels that apply, best first. There may be none. */
  predict(features: LabelFeatures, options: LabelPredictOptions = {}): string[] {
    const threshold = thresholdOf(options, 'predict');
    return this.scores(features).flatMap(({ label, score }) => (score > threshold ? [label] : []));
  }

  /** The bytes that `loadLabels` opens. */
  save(): Uint8Array<ArrayBuffer> {
    return encodeLabelModel(this.#state);
  }
}

export function thresholdOf(options: LabelPredictOptions, owner: string): number {
  checkKeys(options, ['threshold'], owner);
  const { threshold = 0 } = options;
  if (typeof threshold !== 'number' || Number.isNaN(threshold)) throw badOption('threshold', 'a number', threshold);
  return threshold;
}
