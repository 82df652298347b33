// The recommendations, each with its reason and its uncertainty where the model has them.
import { byId, element, plural, shape, short } from '../dom.js';
import { describeCauses } from './causes.js';
import { visitor } from './visitor.js';

const COUNT = 8;

function ifSupported(question) {
  try {
    return question();
  } catch (error) {
    if (error.code !== 'UNSUPPORTED') throw error;
    return undefined;
  }
}

function reason(item) {
  const { model, who, history } = visitor;
  if (history.size === 0) return 'Popular with others';
  const causes = ifSupported(() => model.explain(who, item));
  return causes && describeCauses(causes, (cause) => visitor.titleOf(cause));
}

function forecast(item) {
  const { model, who } = visitor;
  const { scale, parts } = model.info;
  if (!parts.some(({ task }) => task === 'rating')) return undefined;
  const { mean, low, high } = ifSupported(() => model.interval(who, item)) ?? { mean: model.predict(who, item) };
  const number = element('strong', {}, mean.toFixed(1));
  if (low === undefined) return element('div', { class: 'forecast' }, number);
  const x = (value) => 5 + (74 * (value - scale.min)) / (scale.max - scale.min || 1);
  const span = (name, from, to) => shape('line', { class: name, x1: x(from), x2: x(to), y1: 6, y2: 6 });
  const range = `${short(low, 2)} to ${short(high, 2)}`;
  const band = shape(
    'svg',
    { viewBox: '0 0 84 12', 'aria-hidden': true },
    span('track', scale.min, scale.max),
    span('band', low, high),
    shape('circle', { cx: x(mean), cy: 6, r: 4.5 }),
  );
  return element('div', { class: 'forecast' }, element('small', {}, range), number, band);
}

function row({ item }) {
  const why = reason(item);
  const title = element(
    'div',
    { class: 'title' },
    element('b', {}, visitor.titleOf(item)),
    why && element('small', {}, why),
  );
  return element('li', {}, title, forecast(item));
}

export function showSuggestions() {
  const { model, who, history } = visitor;
  const list = model?.recommend(who, { count: COUNT, explore: byId('explore').valueAsNumber }) ?? [];
  byId('suggestions').replaceChildren(...list.map(row));
  byId('legend').hidden = !byId('suggestions').querySelector('svg');
  const basis = history.size > 0 ? `From your ${plural(history.size, 'rating')}` : 'Until you rate something';
  byId('list-summary').textContent =
    list.length > 0 ? `${basis}, the best bet is ${visitor.titleOf(list[0].item)}.` : '';
}

byId('explore').oninput = showSuggestions;
