// A multi-label model as plain data, and as a file.
import { atOnce, type Work } from '../../bindings/work.js';
import { openFile, sealFile } from '../serving/file/container.js';
import type { Tensor } from '../serving/file/safetensors.js';
import { arrayTensors, jsonTensor, readArrays, readJson } from '../serving/file/tensors.js';
import type { StoredParameters } from '../serving/parameters.js';
import { checkShapes, floats, Found } from '../serving/shapes.js';
import { readDescription, readLayout, type LabelDescription } from './description.js';
import type { Layout } from './features.js';
import type { Scaling } from './scaling.js';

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

function* readState(tensors: ReadonlyMap<string, Tensor>): Work<LabelState> {
  const { description, method } = readDescription(readJson(tensors, 'description'));
  const layout = readLayout(readJson(tensors, 'layout'));
  const [scaling, parameters] = [yield* readArrays(tensors, 'scaling'), yield* readArrays(tensors, 'parameters')];
  const perFeature = floats(layout.width);
  yield* checkShapes({ means: perFeature, shifts: perFeature, factors: perFeature }, scaling);
  const { rows, labels, options } = description;
  const sizes = { rows, features: layout.width + 1, labels: labels.length };
  yield* checkShapes(method.shapes({ ...sizes, options: options as never, found: new Found(parameters) }), parameters);
  return { ...description, layout, scaling: scaling as unknown as Scaling, parameters };
}

export const decodeLabelModel = (input: unknown): LabelState => atOnce(openFile(input, 'labels', readState));
