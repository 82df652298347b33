// The thesis's three random 80/20 splits of MovieLens 100K.
import { evaluate, fit, split } from 'lowrank';
import { movieLens100k } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const cut = (seed) => async () => split(await movieLens100k(), { share: 0.2, seed });
const THESIS = { model: 'pmmmf', rank: 100, penalty: 'flat' };

/** The thesis sets λ so that the training MAE is from 0.07 to 0.09. */
async function overfitting() {
  const { train } = await cut(1)();
  for (let [low, high] = [1, 100]; high / low > 1.001;) {
    const options = { ...THESIS, regularization: Math.sqrt(low * high) };
    const { mae } = await evaluate(await fit(train, { ...options, seed: 1 }), train, { goal: 'rating' });
    if (mae < 0.07) low = options.regularization;
    else if (mae > 0.09) high = options.regularization;
    else return options;
  }
  throw new Error('No λ gives the thesis’s training error.');
}

let found;
const settings = { defaults: async () => ({ model: 'pmmmf' }), 'the thesis’s λ': () => (found ??= overfitting()) };

export default Object.entries(settings).flatMap(([name, options]) =>
  Object.entries({ mae: '0.7138', rmse: '1.0178' }).map(([metric, published]) => ({
    name: `MovieLens 100K, ${name}`,
    published,
    run: averaged(3, (seed) => async () => onSplit(cut(seed), await options(), metric)()),
  })),
);
