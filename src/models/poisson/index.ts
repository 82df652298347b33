// Bayesian Poisson factorisation, by mean-field coordinate ascent.
//
//   θ_uk, β_ik ~ Gamma(a, b)      a is `priorShape` and b is `priorRate`
//   x_ui ~ Poisson(θ_u · β_i)     over every cell, though only those with a count are visited
//
// With φ_uik ∝ exp(E ln θ_uk + E ln β_ik), the best posterior of a user is, and likewise that of an item,
//
//   q(θ_uk) = Gamma(a + Σ_i x_ui φ_uik,  b + Σ_all i E β_ik)
import { transposed } from '../../linalg/algebra.js';
import { entityBytes, sparseBytes } from '../../training/memory.js';
import { defineMethod } from '../../training/method.js';
import { countUnits, uploadCounts } from './counts.js';
import { Gammas, run } from './gammas.js';
import { poissonServing } from './serving.js';

export const poisson = defineMethod({
  ...poissonServing,
  title: 'Bayesian Poisson factorisation',
  citation: 'Gopalan, Hofman and Blei, "Scalable Recommendation with Hierarchical Poisson Factorization", UAI 2015',
  loss: 'negative evidence bound per row',
  memory: (data, options) => 2 * sparseBytes(data) + 4 * entityBytes(data, options.rank) + entityBytes(data, 2),

  async train({ space, data, options, key }) {
    const strengthScale = countUnits(space, data, options);
    const byUser = uploadCounts(space, data.matrix, data, options, strengthScale);
    const byItem = transposed(space, byUser);
    const [users, items] = [data.users, data.items].map((rows) => Gammas.blank(space, options, rows, options.rank));
    await run(space, users.randomize(key('user shapes')));
    await run(space, items.randomize(key('item shapes')));
    const itemRates = space.floats(options.rank);

    return {
      async sweep() {
        itemRates.write(items.ratesGiven(users));
        await run(space, items.update(byItem, users));
        return -(await run(space, users.update(byUser, items))) / data.entries;
      },
      parameters: () => ({ userFactors: users.means, itemFactors: items.means, itemRates, strengthScale }),
    };
  },
});
