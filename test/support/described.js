// Feature tables of each kind whose values show the groups of planted.js.
import { generator, GROUPS } from './planted.js';

const ENGLISH = ['tent hiking waterproof trail', 'whisk oven baking recipe', 'guitar strings chord amplifier'];
const JAPANESE = ['テント 登山 防水 寝袋', '料理 オーブン 菓子 包丁', 'ギター 楽譜 演奏 和音'];
const RUSSIAN = ['палатка поход тропа рюкзак', 'венчик духовка выпечка рецепт', 'гитара струны аккорд усилитель'];

function sentence(lists, separator) {
  return (at, { below }) => {
    const words = lists[at % GROUPS].split(' ');
    return { about: [0, 1, 2, 3].map(() => words[below(4)]).join(separator) + `${separator}${at}` };
  };
}

export const KINDS = {
  english: sentence(ENGLISH, ' '),
  japanese: sentence(JAPANESE, 'の'),
  russian: sentence(RUSSIAN, ', '),
  embedding: (at, { normal }) => ({
    vector: Float32Array.from({ length: 150 }, (_, k) => 5 + Number(k % GROUPS === at % GROUPS) + 0.7 * normal()),
  }),
  labels: (at, { below }) => ({ shelf: `s${at % GROUPS}`, tags: [`t${below(9)}`], onSale: below(2) === 0 }),
  numbers: (at, { normal }) => ({
    weight: Number(at % GROUPS === 0) + 0.1 * normal(),
    price: 100 * Number(at % GROUPS === 1) + 10 * normal(),
  }),
};

/** Rows for the ids `${prefix}${from}` up to, and without, `${prefix}${to}`. */
export const described = (kind, prefix, from, to) =>
  Array.from({ length: to - from }, (_, at) => ({
    id: `${prefix}${from + at}`,
    ...KINDS[kind](from + at, generator(from + at + 1)),
  }));
