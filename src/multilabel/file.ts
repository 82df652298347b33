// A multi-label model as plain data, and as a file.
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { openFile, sealFile } from '../serving/file/container.js';
import type { Tensor } from '../serving/file/safetensors.js';
import { arrayTensors, jsonTensor, readArrays, readJson } from '../serving/file/tensors.js';
import type { StoredParameters } from '../serving/parameters.js';
import type { OptionValues } from '../serving/scorer.js';
import type { CurvePoint } from '../serving/state.js';
import type { Layout } from './features.js';
import { findLabelMethod } from './methods.js';
import type { Scaling } from './scaling.js';

export interface LabelDescription {
  readonly model: string;
  /** Every option of the method, with defaults worked out. */
  readonly options: OptionValues;
  readonly seed: number;
  readonly rows: number;
  readonly labels: readonly string[];
  readonly notes: readonly string[];
  /** For grople, the label embedding's objective. For mlc-hmf, the share of rows not yet kept after each level. */
  readonly curve: readonly CurvePoint[];
}

export interface LabelState extends LabelDescription {
  readonly layout: Layout;
  readonly scaling: Scaling;
  readonly parameters: StoredParameters;
}

export function encodeLabelModel({ layout, scaling, parameters, ...description }: LabelState): Uint8Array<ArrayBuffer> {
  const arrays = Object.entries({ scaling, parameters }).flatMap(([prefix, group]) =>
    Object.entries(group).flatMap(([name, array]) => arrayTensors(`${prefix}.${name}`, array)),
  );
  const tensors = new Map([['description', jsonTensor(description)], ['layout', jsonTensor(layout)], ...arrays]);
  return sealFile('labels', description.model, tensors);
}

function readState(tensors: ReadonlyMap<string, Tensor>): LabelState {
  const description = readJson(tensors, 'description') as LabelDescription;
  const layout = readJson(tensors, 'layout') as Layout;
  const method = findLabelMethod(description.model);
  if (!method)
    throw new LowrankError(
      'NEWER_FORMAT',
      `This release has no multi-label method ${quote(description.model)}. Upgrade lowrank.`,
    );
  const { means, shifts, factors } = readArrays(tensors, 'scaling') as unknown as Scaling;
  const lists = [means, shifts, factors, ...(layout.form === 'named' ? [layout.slots] : [])];
  if (lists.some((list) => list?.length !== layout.width)) throw new Error('its scaling does not match its features');
  const parameters = readArrays(tensors, 'parameters');
  method.check(parameters, layout.width + 1, description.labels.length);
  return { ...description, layout, scaling: { means, shifts, factors }, parameters };
}

export const decodeLabelModel = (input: unknown): LabelState => openFile(input, 'labels', readState);
