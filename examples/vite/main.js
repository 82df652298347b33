import { fit } from 'lowrank';

const baskets = [
  ['pasta', 'tomatoes', 'basil'],
  ['pasta', 'tomatoes', 'parmesan'],
  ['pasta', 'basil', 'parmesan'],
  ['flour', 'eggs', 'sugar'],
  ['flour', 'eggs', 'butter'],
  ['flour', 'sugar', 'butter'],
];
const model = await fit(baskets.flatMap((items, user) => items.map((item) => ({ user, item }))));

const select = document.querySelector('select');
select.append(...[...new Set(baskets.flat())].map((item) => new Option(item)));
select.onchange = () => {
  const list = model.recommend({ history: [select.value] }, { count: 3 });
  const entries = list.map(({ item }) => Object.assign(document.createElement('li'), { textContent: item }));
  document.querySelector('ol').replaceChildren(...entries);
};
select.onchange();
