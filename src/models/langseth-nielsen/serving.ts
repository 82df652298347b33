import { FACTOR_QUERIES } from '../../serving/answers.js';
import { defineServing } from '../../serving/definition.js';
import { factorShapes } from '../../serving/factor-scorer.js';
import type { ValuesOf } from '../../serving/options.js';
import { doubles, ensure, floats, matrix, type ShapeContext } from '../../serving/shapes.js';
import { langsethNielsenOptions } from './options.js';
import { langsethNielsenScorer } from './scorer.js';
import { blockCovarianceSize, rankOf, type Structure } from './structure.js';

/** The scorer cuts rows of factors by the stored structure. A search may have chosen any, up to `rank`. */
function checkedStructure({ options, found }: ShapeContext<ValuesOf<typeof langsethNielsenOptions>>): Structure {
  const [itemTraits, userTraits, weightPrecision] = found.vector('structure');
  const structure = { itemTraits, userTraits, weightPrecision };
  const rank = rankOf(structure);
  const areCounts = [itemTraits, userTraits].every((traits) => Number.isInteger(traits) && traits >= 0);
  const suitsOptions =
    options.structure === 'search'
      ? rank > 0 && rank <= options.rank
      : rank === options.rank && userTraits === options.userTraits;
  ensure(areCounts && suitsOptions && weightPrecision > 0, 'structure does not suit its options');
  return structure;
}

export const langsethNielsenServing = defineServing({
  id: 'langseth-nielsen',
  task: 'rating',
  options: langsethNielsenOptions,
  answers: ['interval', ...FACTOR_QUERIES],
  needs: [],
  shapes(context) {
    const { users, items, options, found } = context;
    const structure = checkedStructure(context);
    const rank = rankOf(structure);
    // Validation may keep a sweep from before the generalized variant switched to blocks.
    const hasBlocks = options.variant === 'generalized' && found.matrix('itemCovariances').columns > rank;
    const width = hasBlocks ? blockCovarianceSize(structure) : rank;
    return {
      ...factorShapes(context, rank),
      userCovariances: matrix(users, width),
      itemCovariances: matrix(items, width),
      userBiasVariances: floats(users),
      itemBiasVariances: floats(items),
      structure: doubles(3),
      userBiasPrior: doubles(2),
      itemBiasPrior: doubles(2),
      noisePrecision: doubles(1),
    };
  },
  scorer: langsethNielsenScorer,
});
