// The recommendations tab: read a file, train on it, then hand the model to the two lists.
import { Curve } from '../curve.js';
import { byId, element, onFile, plural, short } from '../dom.js';
import { fit, models } from '../lowrank/index.js';
import { parseNames, parseRatings } from '../lowrank/parse.js';
import { showItems } from './items.js';
import { showSuggestions } from './suggestions.js';
import { visitor } from './visitor.js';

const curve = new Curve(byId('curve'));
let file;
let data;
/** The reading or training under way. */
let job;

/** Ends any job under way, and runs this one. A failure is shown in `problem`. */
async function start(problem, work) {
  job?.abort();
  const own = (job = new AbortController());
  for (const id of ['data-problem', 'training-problem']) byId(id).textContent = '';
  byId('train').textContent = 'Stop';
  try {
    await work(own.signal);
  } catch (error) {
    if (job !== own) return;
    byId('training').textContent = own.signal.aborted ? 'Stopped.' : '';
    if (!own.signal.aborted) byId(problem).textContent = error.message;
  }
  if (job !== own) return;
  job = undefined;
  byId('train').textContent = 'Train';
}

const train = () =>
  start('training-problem', async (signal) => {
    curve.clear();
    byId('training').textContent = 'Training…';
    const model = await fit(data, { model: byId('model').value, signal, onProgress: (point) => curve.add(point) });
    signal.throwIfAborted();
    const { seconds, threads, notes } = model.info;
    curve.finish();
    byId('training').textContent = `Trained in ${short(seconds, 2)} s on ${plural(threads, 'thread')}.`;
    byId('notes').replaceChildren(...notes.map((note) => element('li', {}, note)));
    visitor.change({ model });
  });

function describe({ name }, { rows, users, items, feedback, scale, columns }) {
  const rated = feedback === 'explicit';
  const values = rated ? `ratings from ${short(scale.min)} to ${short(scale.max)}` : 'clicks, plays or purchases';
  byId('source').textContent = `${name}: ${values}. Columns: ${Object.values(columns).join(', ')}.`;
  byId('counts').replaceChildren(
    ...Object.entries({ [rated ? 'ratings' : 'rows']: rows, users, items }).map(([noun, count]) =>
      element('div', {}, element('dt', {}, noun), element('dd', {}, count.toLocaleString('en'))),
    ),
  );
}

function offerModels() {
  const chosen = byId('model').value;
  const usable = models.filter(
    ({ task, uses }) =>
      !Object.values(uses).includes('required') && (task !== 'rating' || data.feedback === 'explicit'),
  );
  byId('model').replaceChildren(
    ...usable.map(({ id, title }) => new Option(`${id} · ${title}`, id, false, id === chosen)),
  );
}

const read = () =>
  start('data-problem', async (signal) => {
    byId('training').textContent = 'Reading…';
    const columns = [...new FormData(byId('reading'))].filter(([, name]) => name !== '');
    const result = await parseRatings(file, { ...Object.fromEntries(columns), signal });
    signal.throwIfAborted();
    data = result.data;
    describe(file, result.report);
    offerModels();
    visitor.change({ model: undefined, history: new Map() });
    await train();
  });

function open(chosen) {
  file = chosen;
  visitor.change({ names: new Map() });
  byId('reading').reset();
  return read();
}

async function openSample() {
  const { default: text } = await import('../sample.js');
  await open(new File([text], 'A sample of made-up films'));
}

async function addTitles(chosen) {
  try {
    visitor.change({ names: (await parseNames(chosen)).names });
    byId('data-problem').textContent = '';
  } catch (error) {
    byId('data-problem').textContent = error.message;
  }
}

onFile(byId('ratings-file'), open, byId('recommend'));
onFile(byId('names-file'), addTitles);
byId('sample').onclick = openSample;
byId('model').onchange = train;
byId('train').onclick = () => (job ? job.abort() : data && train());
byId('reading').onsubmit = (event) => {
  event.preventDefault();
  read();
};
visitor.listeners.push(showItems, showSuggestions);
await openSample();
