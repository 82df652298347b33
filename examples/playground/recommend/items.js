// The items to rate, most popular first, and the ratings given so far.
import { byId, element, short } from '../dom.js';
import { visitor } from './visitor.js';

const PAGE = 10;
const STARS = 5;

let items = [];
let first = 0;

/** Five stars span any scale. */
function stars(item, { min, max }) {
  return Array.from({ length: STARS }, (_, at) => {
    const value = min + ((max - min) * at) / (STARS - 1);
    const input = element('input', {
      type: 'radio',
      name: item,
      value,
      class: 'unseen',
      'aria-label': `${at + 1} of ${STARS} stars`,
      onchange: () => visitor.rate(item, value),
    });
    return element('label', {}, input, element('span', { class: 'star' }));
  });
}

function heart(item) {
  const onchange = ({ target }) => (target.checked ? visitor.rate(item) : visitor.forget(item));
  const input = element('input', { type: 'checkbox', name: item, class: 'unseen', 'aria-label': 'Like', onchange });
  return [element('label', {}, input, element('span', { class: 'heart' }))];
}

function row(item) {
  const { scale } = visitor.model.info;
  const title = visitor.titleOf(item);
  const group = { class: 'marks', role: scale ? 'radiogroup' : 'group', 'aria-label': title };
  const marks = element('div', group, ...(scale ? stars(item, scale) : heart(item)));
  return element('li', {}, element('span', { class: 'title' }, title), marks);
}

function listFrom(position) {
  const words = byId('search').value.toLowerCase().split(/\s+/);
  const matches = items.filter((item) => words.every((word) => visitor.titleOf(item).toLowerCase().includes(word)));
  first = position < matches.length ? position : 0;
  byId('items').replaceChildren(...matches.slice(first, first + PAGE).map(row));
  byId('items').dataset.empty = visitor.model ? 'No item matches.' : 'Items appear here once a model is trained.';
  byId('more').disabled = matches.length <= PAGE;
  markRatings();
}

function chip([item, value]) {
  const title = visitor.titleOf(item);
  function onclick() {
    visitor.forget(item);
    (byId('history').querySelector('button') ?? byId('forget')).focus();
  }
  const button = { type: 'button', 'aria-label': `Remove ${title}`, onclick };
  const rating = value !== undefined && element('b', {}, short(value));
  return element('li', {}, element('button', button, rating, element('span', {}, title)));
}

/** Rows are marked in place, so that the keyboard's focus stays where it is. */
function markRatings() {
  const { history } = visitor;
  for (const input of byId('items').querySelectorAll('input'))
    input.checked = input.type === 'radio' ? history.get(input.name) === Number(input.value) : history.has(input.name);
  byId('history').replaceChildren(...Array.from(history, chip));
}

export function showItems(changes) {
  if ('model' in changes)
    items = visitor.model?.recommend({ history: [] }, { count: Infinity }).map(({ item }) => item) ?? [];
  if ('model' in changes || 'names' in changes) listFrom(0);
  else markRatings();
}

byId('search').oninput = () => listFrom(0);
byId('more').onclick = () => listFrom(first + PAGE);
byId('forget').onclick = () => visitor.change({ history: new Map() });
