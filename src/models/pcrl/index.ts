// Probabilistic collaborative representation learning: Poisson factorisation whose item factors also generate the
// items' contexts, and whose posterior over them is a network's reading of those contexts.
//
//   θ_uk, β_ik ~ Gamma(a, b)      x_ui ~ Poisson(θ_u · β_i)      c_ij ~ Poisson(σ(relu(β_i W₁) W₀)_j)
//
// By the paper's proposition 1, the counts act on the network through one term: the KL from q(β_i) to the posterior
// that plain Poisson factorisation would give the item. An iteration holds that target still for one pass of the
// autoencoder, then encodes every item and updates the users in closed form.
import { padded } from '../../../bindings/arrays.js';
import type { DataShape, Observations } from '../../data/observations.js';
import { transposed } from '../../linalg/algebra.js';
import { PRODUCT_BYTES_PER_THREAD } from '../../linalg/products.js';
import type { Work } from '../../training/duration.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { countUnits, uploadCounts } from '../poisson/counts.js';
import { Gammas, run } from '../poisson/gammas.js';
import { Autoencoder } from './autoencoder.js';
import { contextsOf } from './contexts.js';
import { slicing } from './decoder.js';
import { forUsers, type PcrlOptions } from './options.js';
import { pcrlServing } from './serving.js';

/** Updates of the users in the second stage of `two-stage`. */
const SECOND_STAGE_STEPS = 30;
/** In an iteration: for a term of a layer's product, a context's weights in a step, and a row and factor. */
const PRODUCT_NANOSECONDS = 0.4;
const WEIGHT_NANOSECONDS = { point: 6, drawn: 18 };
const COUNT_NANOSECONDS = 2;

function memory(data: DataShape & Partial<Observations>, options: PcrlOptions, threads: number): number {
  const [items, rank, hidden] = [data.items, options.rank, options.hidden].map(padded);
  const batch = Math.min(items, padded(options.batchSize));
  const weights = hidden * (3 * (items + 2 * rank) + (options.variant === 'point' ? 3 : 8) * (items + rank));
  const step = batch * (5 * hidden + 9 * rank + slicing(items, options.contextSample).width);
  const encoding = items * (hidden + 2 * rank);
  const floats = weights + items * rank + Math.max(step, encoding);
  // Each edge runs both ways, in all the contexts and again in a batch's.
  const edgeBytes = 32 * (data.side?.itemGraph?.values.length ?? 0);
  return (
    4 * floats + edgeBytes + 2 * sparseBytes(data) + entityBytes(data, 4 * rank) + threads * PRODUCT_BYTES_PER_THREAD
  );
}

function work({ items, entries, side }: Observations, options: PcrlOptions): Work {
  const { rank, hidden, contextSample, iterations } = options;
  const edges = 2 * (side.itemGraph?.values.length ?? 0);
  const products = hidden * (items * (3 * rank + slicing(items, contextSample).width) + edges);
  const weights = Math.ceil(items / options.batchSize) * hidden * items;
  const pass =
    PRODUCT_NANOSECONDS * products + WEIGHT_NANOSECONDS[options.variant === 'point' ? 'point' : 'drawn'] * weights;
  const counts = COUNT_NANOSECONDS * entries * rank;
  return {
    seconds: 1e-9 * (iterations * (pass + counts) + options.warmStart * counts),
    shorten: `${contextSample === 0 ? 'Set contextSample to 128' : 'Lower hidden'}, or lower iterations, to shorten it.`,
  };
}

export const pcrl = defineMethod({
  ...pcrlServing,
  title: 'Poisson factorisation with learned item contexts',
  citation:
    'Salah and Lauw, "Probabilistic Collaborative Representation Learning for Personalized Item Recommendation", UAI 2018',
  loss: 'estimated negative evidence bound per item',
  uses: { itemGraph: 'required' },
  memory,
  work,
  worthThreads: ({ items }, { hidden }) => items * hidden >= 50_000,

  async train(context) {
    const { space, data, options, key } = context;
    const strengthScale = countUnits(space, data, options);
    const byUser = uploadCounts(space, data.matrix, data, options, strengthScale);
    const byItem = transposed(space, byUser);
    const contexts = contextsOf(context);
    const allContexts = space.csr(contexts);
    const countsShared = options.variant === 'two-stage' ? 0 : space.kernels.sum(byUser.values, byUser.entries);
    const typicalShape = options.priorShape + countsShared / (data.items * options.rank);
    const autoencoder = new Autoencoder(space, key, contexts, options, typicalShape);
    const users = Gammas.blank(space, forUsers(options), data.users, options.rank);
    const items = Gammas.blank(space, options, data.items, options.rank);
    const encode = (): Promise<void> => run(space, autoencoder.encoder.encode(allContexts, items));
    const startUsers = (): Promise<void> => run(space, users.randomize(key('user shapes')));
    const updateUsers = (): Promise<number> => run(space, users.update(byUser, items));
    const parameters = { userFactors: users.means, itemFactors: items.means, itemShapes: items.shapes, strengthScale };

    const target = { shapes: space.matrix(data.items, options.rank), rates: space.floats(options.rank) };
    if (options.variant === 'two-stage') {
      target.shapes.write(new Float32Array(data.items * options.rank).fill(options.priorShape));
      target.rates.fill(options.priorRate);
      return {
        async sweep(iteration) {
          const loss = await run(space, autoencoder.epoch(iteration, target));
          await encode();
          return (loss + items.divergence) / data.items;
        },
        async parameters() {
          await startUsers();
          for (let step = 0; step < SECOND_STAGE_STEPS; step++) await updateUsers();
          return parameters;
        },
      };
    }

    await encode();
    await startUsers();
    // From a random start the factors take many passes of the autoencoder to become distinct.
    for (let step = 0; step < options.warmStart; step++) {
      await updateUsers();
      await run(space, items.update(byItem, users));
    }
    await updateUsers();
    return {
      async sweep(iteration) {
        await run(space, items.allocate(byItem, users, target.shapes));
        target.rates.write(items.ratesGiven(users));
        const loss = await run(space, autoencoder.epoch(iteration, target));
        await encode();
        return (loss - (await updateUsers())) / data.items;
      },
      parameters: () => parameters,
    };
  },
});
