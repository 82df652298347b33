import { defineServing } from '../../../serving/definition.js';
import { choice, type Schema } from '../../../serving/options.js';
import type { OptionValues } from '../../../serving/scorer.js';
import { doubles, ensure, matrix, type Shape } from '../../../serving/shapes.js';
import { sequenceFactorsServing } from '../../sequence-factors/serving.js';
import { transitionsServing } from '../../transitions/serving.js';
import { blendServing } from '../blend/serving.js';
import { prefixedShapes, unprefixed } from '../prefixes.js';
import { FEATURES } from './features.js';
import { FOLDS, NETWORK_FLOATS } from './network.js';
import { mixerScorer } from './scorer.js';

/** Its other options are those of its blend and its sources, under their prefixes. */
const options: Schema = {
  horizon: choice({ description: 'What its lists predict', choices: ['later', 'next'], default: 'later' }),
  now: choice({
    description: 'The moment that a list is for',
    choices: ['end-of-log', 'last-event'],
    default: 'end-of-log',
  }),
};

/** Where no network beat the blend, the sources that only a network reads are left out. */
export const hasNetworks = (own: OptionValues): boolean => Object.keys(unprefixed(transitionsServing, own)).length > 0;

export const mixerServing = defineServing({
  id: 'mixer',
  task: 'ranking',
  options,
  answers: blendServing.answers,
  needs: (own) => ['histories', hasNetworks(own) ? 'sequences' : 'events'],
  shapes(context) {
    const { options: own, found } = context;
    ensure('recent-popular/weight' in own, 'it lacks recent popularity');
    if (!hasNetworks(own)) return blendServing.shapes(context);
    const networks = (name: string): Shape | false => found.has(name) && matrix(FOLDS, NETWORK_FLOATS);
    ensure(found.has('newItemNetworks') || found.has('repeatNetworks'), 'its networks are missing');
    ensure(
      found.vector('fittedLog').every((value) => value > 0),
      'fittedLog is not valid',
    );
    return Object.assign(
      {
        newItemNetworks: networks('newItemNetworks'),
        repeatNetworks: networks('repeatNetworks'),
        featureSummary: matrix(4, FEATURES),
        fittedLog: doubles(2),
      },
      blendServing.shapes(context),
      ...[sequenceFactorsServing, transitionsServing].map((method) =>
        prefixedShapes(method, unprefixed(method, own), context),
      ),
    );
  },
  scorer: mixerScorer,
});
