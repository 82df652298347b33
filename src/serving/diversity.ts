// Maximal marginal relevance (Carbonell and Goldstein, 1998): each next entry is good, and unlike those before it.

/** A list is reordered in runs of this length, whatever its count, so that its pages agree. */
export const POOL = 200;
/** Relevance is 1 / √(1 + place / this). Places mean the same whatever the scale of the scores. */
const PLACE_SCALE = 10;

/** Runs `action` with a function that gives one member's cosine to each of the pool. */
export type Cosines = (pool: Int32Array, action: (cosinesTo: (member: number) => Float32Array) => void) => void;

/** The places in `ranked` of the entries from `begin` up to `end` of its diverse order. */
export function diversify(
  ranked: Int32Array,
  diversity: number,
  begin: number,
  end: number,
  cosines: Cosines,
): number[] {
  const places: number[] = [];
  for (let first = begin - (begin % POOL); first < Math.min(end, ranked.length); first += POOL) {
    const pool = ranked.subarray(first, first + POOL);
    /** Each member's largest cosine to a chosen one, and infinite once it is chosen itself. */
    const nearness = new Float32Array(pool.length);
    cosines(pool, (cosinesTo) => {
      for (let at = first, chosen = 0; at < Math.min(end, first + pool.length); at++) {
        if (at >= begin) places.push(first + chosen);
        nearness[chosen] = Infinity;
        let best = -Infinity;
        cosinesTo(chosen).forEach((cosine, member) => {
          if (cosine > nearness[member]) nearness[member] = cosine;
          const merit = (1 - diversity) / Math.sqrt(1 + member / PLACE_SCALE) - diversity * nearness[member];
          if (merit > best) [best, chosen] = [merit, member];
        });
      }
    });
  }
  return places;
}
