import { padded } from '../../../bindings/arrays.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { longestRow } from '../../linalg/algebra.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { packedSize } from '../common/moments.js';
import { covarianceStarts, describe } from './design.js';
import { shapeOf } from './lanes.js';
import { checkSize, traitsOf, type SabaeOptions } from './options.js';
import { forBoth, ROLES } from './parameters.js';
import { HIDING_STEPS } from './parts/hiding-terms.js';
import { equationDoubles } from './regression.js';
import { shardsPerSlice } from './tally.js';

/** The bytes of workspace that training takes. */
export function sabaeMemory(data: DataShape & Partial<Observations>, options: SabaeOptions, threads: number): number {
  const { weights, graphs, factors, hides, imputesFeatures, selects, mixes, featureless, ranks } = traitsOf(options);
  const side = data.side ?? {};
  // These limits name the cause, which a refusal for want of memory would not.
  checkSize(data, side, options);
  const features = forBoth((role) => (featureless ? undefined : side[`${role}Features`]?.matrix));
  const shape = shapeOf(
    options,
    forBoth((role) => 1 + (features[role]?.columns ?? 0)),
  );
  const { lanes, allColumns, clusters, columns } = shape;
  const drifts = weights === 'drifting';
  const slices = drifts ? options.slices : 1;
  const cells = options.missing === 'impute' ? data.users * data.items : data.entries;
  const mostClusters = Math.max(clusters.user, clusters.item);

  const tables = entityBytes(data, lanes) * (drifts || selects || imputesFeatures ? 3 : 2);
  let perSlice = tables + 5 * entityBytes(data, mostClusters) + entityBytes(data, 12);
  let once = 3 * sparseBytes(data) + 4 * threads * lanes * 4 * (allColumns + 5);
  for (const role of ROLES) {
    const own = features[role];
    perSlice += 8 * (own?.values.length ?? 0);
    if (graphs) once += 16 * (side[`${role}Graph`]?.values.length ?? 0);
    if (selects) once += 4 * (cells * (1 + (own ? longestRow(own) : 0)) + 3 * data.entries);
    if (imputesFeatures && own) {
      const design = describe(data as Observations, options, role);
      once +=
        12 * design.missing.length + 4 * covarianceStarts(design)[own.rows] + 12 * padded(columns[role]) * own.rows;
      once += 8 * threads * padded(columns[role] + 4) * padded(columns[role]);
    }
  }

  const equations = equationDoubles(shape);
  const unknowns = padded(mixes ? clusters.user * columns.user + clusters.item * columns.item : allColumns);
  once += 8 * equations * padded(slices * shardsPerSlice(cells, slices, equations)) + 8 * unknowns * unknowns * 5;
  if (drifts) perSlice += 4 * equations;
  if (hides) once += 80 * lanes * HIDING_STEPS;
  if (factors) once += 4 * entityBytes(data, packedSize(options.rank)) + 3 * entityBytes(data, options.rank);
  if (ranks) once += 3 * entityBytes(data, 2 * options.rank) + 2 * entityBytes(data, columns.item);
  return once + slices * perSlice + (drifts || factors || mixes ? threads * PRODUCT_BYTES_PER_THREAD : 0);
}
