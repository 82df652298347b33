// The paper's three protocols on MovieLens 100K at rank 10, each with N = 20 and ten splits.
import { split } from 'lowrank';
import { movieLens100k } from '../../data.js';
import { averaged, onSplit } from '../protocol.js';

const N = 20;

function groupBy(rows, field) {
  const groups = new Map();
  for (const row of rows) (groups.get(row[field]) ?? groups.set(row[field], []).get(row[field])).push(row);
  return groups;
}

const gain = (rows) => rows.slice(0, 10).reduce((sum, { value }, at) => sum + (2 ** value - 1) / Math.log2(at + 2), 0);

/** NDCG@10 of each user's held-out ratings. A user with a history was not trained on. */
function ndcg(model, { test }) {
  const lists = [...groupBy(test, 'user').values()].map((rows) => {
    const [{ history }] = rows;
    if (!history) {
      const scores = model.predictMany(rows);
      return rows.map((row, at) => ({ ...row, score: scores[at] })).sort((a, b) => b.score - a.score);
    }
    const byItem = groupBy(rows, 'item');
    return model
      .recommend({ history }, { only: [...byItem.keys()], count: Infinity })
      .map(({ item }) => byItem.get(item)[0]);
  });
  return (
    lists.reduce((sum, rows) => sum + gain(rows) / gain(rows.toSorted((a, b) => b.value - a.value)), 0) / lists.length
  );
}

/** N ratings of each user who has ten more than that, and their others. */
function draw(rows, seed) {
  const eligible = [...groupBy(rows, 'user').values()].filter((own) => own.length >= N + 10).flat();
  const { train, test } = split(eligible, { by: 'user', count: N, seed });
  return { drawn: [...test], others: [...train] };
}

const protocols = {
  async weak(seed) {
    const { drawn, others } = draw(await movieLens100k(), seed);
    return { train: drawn, test: others };
  },
  async inverted(seed) {
    const { drawn, others } = draw(await movieLens100k(), seed);
    return { train: others, test: drawn };
  },
  async strong(seed) {
    const common = [...groupBy(await movieLens100k(), 'item').values()].filter((rows) => rows.length >= 50).flat();
    const users = [...groupBy(common, 'user').values()].sort((a, b) => b.length - a.length);
    const { drawn, others } = draw(users.slice(0, 100).flat(), seed);
    const histories = groupBy(drawn, 'user');
    const historyOf = (user) => histories.get(user).map(({ item, value }) => ({ item, value }));
    return { train: users.slice(100).flat(), test: others.map((row) => ({ ...row, history: historyOf(row.user) })) };
  },
};

const fellBack = ({ info }) => info.notes.join().match(/\w+ ALS/)?.[0];
const paper = (adaptive, graphKernel) => ({ center: false, offsets: true, adaptive, graphKernel });
const fifthHidden = (seed) => async () => split(await movieLens100k(), { share: 0.2, seed });

export default [
  ...[
    ['weak', 'offsets', paper(false, false), '0.680'],
    ['weak', 'offsets and graph', paper(false, true), '0.681'],
    ['weak', 'ordinal loss', { variant: 'ordinal' }],
    ['inverted', 'offsets, adaptive and graph', paper(true, true), '0.730'],
    ['strong', 'offsets and graph', paper(false, true), '0.691'],
  ].map(([protocol, form, options, published]) => ({
    name: `${protocol}, ${form}`,
    published,
    run: averaged(10, (seed) =>
      onSplit(() => protocols[protocol](seed), { model: 'mmmf', fellBack, ...options }, ndcg),
    ),
  })),
  // Kumar's thesis (2018) ran the all-threshold form on three such splits.
  {
    name: '80/20, all-threshold',
    published: '0.7355',
    run: averaged(3, (seed) =>
      onSplit(fifthHidden(seed), { model: 'mmmf', variant: 'all-threshold', rank: 100 }, 'mae'),
    ),
  },
];
