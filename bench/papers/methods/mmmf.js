// The paper's three protocols on MovieLens 100K at rank 10, with one split where it averages ten.
import { split } from 'lowrank';
import { movieLens100k } from '../../data.js';
import { onSplit } from '../protocol.js';

const SIZES = [10, 20, 50];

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

/** `count` ratings of each user who has ten more than that, and their others. */
function draw(rows, count) {
  const eligible = [...groupBy(rows, 'user').values()].filter((own) => own.length >= count + 10).flat();
  const { train, test } = split(eligible, { by: 'user', count, seed: 1 });
  return { drawn: [...test], others: [...train] };
}

const protocols = {
  async weak(count) {
    const { drawn, others } = draw(await movieLens100k(), count);
    return { train: drawn, test: others };
  },
  async inverted(count) {
    const { drawn, others } = draw(await movieLens100k(), count);
    return { train: others, test: drawn };
  },
  async strong(count) {
    const common = [...groupBy(await movieLens100k(), 'item').values()].filter((rows) => rows.length >= 50).flat();
    const users = [...groupBy(common, 'user').values()].sort((a, b) => b.length - a.length);
    const { drawn, others } = draw(users.slice(0, 100).flat(), count);
    const histories = groupBy(drawn, 'user');
    const historyOf = (user) => histories.get(user).map(({ item, value }) => ({ item, value }));
    return { train: users.slice(100).flat(), test: others.map((row) => ({ ...row, history: historyOf(row.user) })) };
  },
};

const paper = (offsets, adaptive, graphKernel) => ({ center: false, offsets, adaptive, graphKernel });

// prettier-ignore
const forms = [
  ['plain', paper(false, false, false), { weak: '.657 .658 .686', inverted: '.875 .750 .673', strong: '.587 .644 .630' }],
  ['offsets', paper(true, false, false), { weak: '.678 .680 .701', inverted: '.886 .764 .703', strong: '.583 .444 .690' }],
  ['graph', paper(false, false, true), { weak: '.624 .644 .682', inverted: '.845 .720 .667', strong: '.613 .634 .637' }],
  ['offsets and graph', paper(true, false, true), { weak: '.670 .681 .682', inverted: '.882 .773 .703', strong: '.684 .691 .692' }],
  ['adaptive', paper(false, true, false), { inverted: '.873 .736 .652' }],
  ['adaptive and graph', paper(false, true, true), { inverted: '.835 .694 .645' }],
  ['offsets and adaptive', paper(true, true, false), { inverted: '.874 .750 .681' }],
  ['all three', paper(true, true, true), { inverted: '.869 .730 .645' }],
  ['defaults', {}],
  ['ordinal', { variant: 'ordinal' }],
];

const fifthHidden = async () => split(await movieLens100k(), { share: 0.2, seed: 1 });

export default [
  ...Object.entries(protocols).flatMap(([protocol, load]) =>
    SIZES.flatMap((count, size) =>
      forms
        .filter(([, , figures]) => !figures || figures[protocol])
        .map(([form, options, figures]) => ({
          name: `N = ${count}, ${protocol}, ${form}`,
          published: figures && `0${figures[protocol].split(' ')[size]}`,
          run: onSplit(() => load(count), { model: 'mmmf', ...options }, ndcg),
        })),
    ),
  ),
  // Kumar's thesis (2018) ran the all-threshold form on this split.
  {
    name: '80/20, all-threshold',
    published: '0.7355',
    run: onSplit(fifthHidden, { model: 'mmmf', variant: 'all-threshold', rank: 100 }, 'mae'),
  },
  { name: '80/20, defaults', run: onSplit(fifthHidden, { model: 'mmmf' }) },
  { name: '80/20, graph kernel', run: onSplit(fifthHidden, { model: 'mmmf', graphKernel: true }) },
];
