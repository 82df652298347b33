import { load } from 'lowrank/serve';

const response = await fetch('model.lowrank');
const model = await load(await response.arrayBuffer());
const bestsellers = model.recommend({ history: [] }, { count: Infinity });

const select = document.querySelector('select');
select.append(...bestsellers.map(({ item }) => new Option(item)));
select.onchange = () => {
  const list = model.recommend({ history: [select.value] }, { count: 3 });
  const entries = list.map(({ item }) => Object.assign(document.createElement('li'), { textContent: item }));
  document.querySelector('ol').replaceChildren(...entries);
};
select.onchange();
