import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Papa from 'papaparse';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { Folder } from '../../src/distributed/disk/folder.js';
import { Spool } from '../../src/distributed/disk/spool.js';
import { fit } from '../../src/index.ts';
import { loadRatingsInto } from '../../src/io/ratings.js';
import { withSource } from '../../src/io/source/node-input.js';
import { loadModel } from '../../src/node.ts';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';
import { run } from '../support/command.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
const write = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
const json = async (...words) => JSON.parse((await run(...words, '--json')).stdout);

const events = { view: 1, won: 7, dislike: -5 };
const rows = Array.from({ length: 240 }, (_, at) => ({
  user: `u${Math.floor(at / 8)}`,
  item: `i${(at * 7 + Math.floor(at / 24)) % 20}`,
  event: at % 11 === 0 ? 'dislike' : at % 3 ? 'view' : 'won',
  basket: String(1000 + (at >> 1)),
}));
const logWith = (name, header) => write(name, Papa.unparse([header, ...rows.map(Object.values)]));
const log = logWith('log.csv', ['user', 'item', 'event_type', 'invoice']);
const [path, next] = [join(folder, 'model'), join(folder, 'next')];
const ials = ['--model', 'ials', '--rank', '3', '--threads', '1'];
const weights = ['--events', 'view=1,won=7,dislike=-5'];
let model, printed;

test.before(async () => {
  model = await fit(rows, { model: 'ials', rank: 3, threads: 1, events });
  printed = await run('train', log, ials, weights, '--out', path);
});
test.after(() => rmSync(folder, { recursive: true }));

test('train reads events and baskets as fit does, by name or by flag', async () => {
  assert.match(printed.stderr, 'event = "event_type", basket = "invoice"');
  const odd = logWith('odd.csv', ['user', 'item', 'kind', 'receipt']);
  await run('train', odd, ials, weights, '--event-column', 'kind', '--basket-column', '4', '--out', next);
  for (const own of [await loadModel(path), await loadModel(next)]) {
    assert.equal(own.info.events, events);
    assert.equal(own.recommend('u1'), model.recommend('u1'));
    assert.equal(own.together('i1'), model.together('i1'));
  }
  const off = ['--event-column', 'none', '--basket-column', 'none', '--value-column', 'none'];
  const { input } = await json('train', log, ials, off, '--out', next);
  assert.equal(input.ignoredColumns, ['event_type', 'invoice']);
  await refuses(() => run('train', log, '--events', 'view=', '--out', next), 'BAD_OPTION', /--events/);
});

test('a column keeps the role that it had, and a genre is no event', async () => {
  const columnsOf = async (text) => (await parseRatings(text)).report.columns;
  assert.equal(await columnsOf('order_id,product_id\n1,2\n'), { user: 'order_id', item: 'product_id' });
  assert.equal(await columnsOf('user,event\nana,gig\n'), { user: 'user', item: 'event' });
  assert.not.ok((await columnsOf('user,item,rating,Action\nana,Heat,4,1\n')).event);
});

test('the reader’s flags reach it, and --missing also serves the model that has such an option', async () => {
  const file = write('marked.csv', 'user,item,rating\na,x,4\na,y,-1\nb,x,oops\nb,y,2\nc,y,0\n');
  const flags = ['--missing', '-1,0', '--skip-bad-rows', '--out', next];
  assert.is((await json('train', file, '--model', 'biases', flags)).input.rows, 2);
  await refuses(
    () => run('train', file, '--model', 'biases', flags, '--missing', 'impute'),
    'UNKNOWN_OPTION',
    /missing/,
  );
  await refuses(() => run('train', file, '--missing', 'some', '--out', next), 'BAD_OPTION', /--missing/);
  const sabae = ['--model', 'sabae', '--iterations', '1', '--restarts', '1', '--missing', 'impute'];
  assert.is((await json('train', file, sabae, flags)).input.rows, 2);
  assert.is((await loadModel(next)).info.options.missing, 'impute');
});

test('an event needs no value', async () => {
  const { data, report } = await parseRatings(
    'user,item,rating,event\na,x,4,\na,y,,view\nb,x,NA,view\nb,y,2,\nc,y,,\n',
  );
  assert.equal([...data][1], { user: 'a', item: 'y', event: 'view' });
  assert.equal(
    [report.rows, report.emptyValues, report.feedback, report.scale],
    [4, 1, 'explicit', { min: 2, max: 4 }],
  );
});

test('update takes a file of dislikes alone, and keeps the weights of the fit', async () => {
  const [{ item }] = model.recommend('u1');
  const file = write('dislikes.csv', `user,item,action\nu1,${item},dislike\n`);
  await run('update', path, file, weights, '--out', next);
  const expected = await model.update([{ user: 'u1', item, event: 'dislike' }]);
  assert.equal((await loadModel(next)).recommend('u1'), expected.recommend('u1'));
  await refuses(() => run('update', path, file, '--events', 'won=2', '--out', next), 'BAD_OPTION', /"won" as 7/);
});

test('evaluate weighs the test rows as the saved model does', async () => {
  const file = write('test.csv', 'user,item,event\nu1,i0,won\nu2,i1,purchase\n');
  await refuses(() => run('evaluate', path, file), 'BAD_VALUE', /"purchase"/);
  await refuses(() => run('evaluate', log, ials, '--events', 'view=1,dislike=-1'), 'BAD_VALUE', /"won"/);
});

test('a history takes events', async () => {
  const history = [{ item: 'i1', event: 'won' }, { item: 'i2', event: 'dislike' }, 'i3'];
  assert.equal(
    await json('recommend', path, '--history', 'i1:won', 'i2:dislike@5', 'i3'),
    model.recommend({ history }),
  );
  assert.match((await run('recommend', path, '--history', 'i1:other')).stderr, 'no item "i1:other"');
});

test('rows that go to disk say that they lose their events and baskets', async () => {
  const disk = new Folder();
  const read = (options) => {
    const spool = new Spool(disk, new Pacer());
    const sink = { rows: spool, index: (own) => spool.index(own) };
    return withSource(log, (input) => loadRatingsInto(sink, input, options));
  };
  try {
    const { data, report } = await read({});
    assert.equal(report.ignoredColumns, ['event_type', 'invoice']);
    for (const { notes } of [report, data.read('implicit')])
      assert.match(notes.join(' '), /Ignored the types of the events.*Ignored the baskets/);
    await refuses(() => read({ events }), 'UNSUPPORTED', /--events/);
  } finally {
    disk.close();
  }
});

test.run();
