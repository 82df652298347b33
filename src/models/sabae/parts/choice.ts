// Which parts a variant has.
import { type Columns, type Design } from '../design.js';
import { type Part } from '../inference.js';
import { traitsOf } from '../options.js';
import { type SideParameters } from '../parameters.js';
import { Side } from '../side.js';
import { latentFactors } from './factors.js';
import { featureImputation, featureModel } from './features.js';
import { switching } from './selection.js';

/** The parts that a side has besides its weights, in training and for a visitor. */
export function partsOf(
  side: Side,
  described: Columns & Design,
  own: Pick<SideParameters, 'naturals'> & Partial<SideParameters>,
): Part[] {
  const { imputesFeatures, selects } = traitsOf(side.blocks.options);
  const { naturals, factors, moments, centres, covariances } = own;
  return [
    ...(described.kinds.length > 1 ? [featureModel(side, described, naturals)] : []),
    ...(imputesFeatures ? [featureImputation(side, described, naturals, described.missing)] : []),
    ...(factors
      ? [latentFactors(side, { factors, moments: moments!, centres: centres!, covariances: covariances! })]
      : []),
    ...(selects && side.role === 'user' ? [switching] : []),
  ];
}
