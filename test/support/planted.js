// Seeded data with known structure, made without the library.

export function generator(seed) {
  let state = seed >>> 0;
  const uniform = () => {
    state = (state + 0x6d2b79f5) >>> 0;
    let word = Math.imul(state ^ (state >>> 15), state | 1);
    word ^= word + Math.imul(word ^ (word >>> 7), word | 61);
    return (((word ^ (word >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return { uniform, normal, below: (bound) => Math.floor(uniform() * bound) };
}

export const GROUPS = 3;
export const groupOf = (id) => Number(id.slice(1)) % GROUPS;

/**
 * Users and items fall in three groups. A user has their own group's items more often and rates them about 4.6,
 * against 3 and 1.4 for the other two groups, so neither popularity nor means explain anything.
 */
export function tastes({ users = 90, items = 60, seed = 1, own = 0.6, other = 0.3 } = {}) {
  const { uniform, normal } = generator(seed);
  const train = [];
  const test = [];
  for (let user = 0; user < users; user++) {
    for (let item = 0; item < items; item++) {
      const distance = (user + 2 * item) % GROUPS;
      if (uniform() > (distance === 0 ? own : other)) continue;
      const value = Math.min(5, Math.max(1, Math.round(4.6 - 1.6 * distance + 0.3 * normal())));
      (uniform() < 0.15 ? test : train).push({ user: `u${user}`, item: `i${item}`, value });
    }
  }
  return { train, test };
}

/** `tastes` without values: only which items a user has shows their group. */
export function clicks(options) {
  const { train, test } = tastes({ own: 0.6, other: 0.04, ...options });
  const bare = ({ user, item }) => ({ user, item });
  return { train: train.map(bare), test: test.map(bare) };
}

/** Times over a hundred days, which say nothing about the rows. */
export function withTimes(rows) {
  const { below } = generator(7);
  return rows.map((row) => ({ ...row, time: 1_700_000_000 + below(8_640_000) }));
}

/** Features and graphs that agree with the groups. */
export function sideData({ users = 90, items = 60 } = {}) {
  const ids = (prefix, count) => Array.from({ length: count }, (_, at) => `${prefix}${at}`);
  const features = (prefix, count) =>
    ids(prefix, count).map((id, at) => ({ id, group: `g${at % GROUPS}`, age: (at * 37) % 50 }));
  const graph = (prefix, count) =>
    ids(prefix, count).flatMap((from, at) =>
      [1, 4, 7].map((hop) => ({ from, to: `${prefix}${(at + GROUPS * hop) % count}` })),
    );
  return {
    userFeatures: features('u', users),
    itemFeatures: features('i', items),
    userGraph: graph('u', users),
    itemGraph: graph('i', items),
  };
}

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

export function rmse(model, rows) {
  const predicted = model.predictMany(rows);
  return Math.sqrt(mean(rows.map(({ value }, at) => (predicted[at] - value) ** 2)));
}
