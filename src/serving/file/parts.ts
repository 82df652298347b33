// Holds each trained method in a file to its definition.
import { FeatureEncoder } from '../../data/features.js';
import { needsOf, type Serving } from '../definition.js';
import { checkShapes, ensure, Found } from '../shapes.js';
import type { ModelState, Part } from '../state.js';

export function checkPart(method: Serving, { options, parameters }: Part, state: ModelState): void {
  const { users, items, entries, feedback, values } = state.data;
  const userFeatures = new FeatureEncoder(state.userFeatureColumns ?? []).width;
  const history = { sideData: state.sideData, updated: state.updatedRows > 0 };
  const context = { users, items, entries, feedback, values, userFeatures, ...history, found: new Found(parameters) };
  const lacksEvents = !state.data.events && state.timeRange && needsOf(method, options, feedback).includes('sequences');
  ensure(!lacksEvents, 'its events are missing');
  checkShapes(method.shapes({ ...context, options: options as never }), parameters);
}
