// Several items in a cell or on a line.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { parseRatings } from '../../src/parse.js';
import { refuses } from '../support/assertions.js';
import { linesOf, reads } from '../support/reading.js';

const PAIRS = 'a i1; a i2; a i3; b i2; c i3; c i1';
const LISTS = Object.entries({ a: ['i1', 'i2', 'i3'], b: ['i2'], c: ['i3', 'i1'] });
const file = (header, line) => [header, ...LISTS.map(([user, items]) => line(user, items))].filter(Boolean).join('\n');

const IN_CELLS = {
  commas: file('customer,items', (user, items) => `${user},"${items.join(', ')}"`),
  pipes: file('order_id,skus', (user, items) => `${user},${items.join('|')}`),
  semicolons: file('user,basket', (user, items) => `${user},${items.join(';')}`),
  spaces: file('user_id\thistory', (user, items) => `${user}\t${items.join(' ')}`),
  'a Python list': file('user,purchases', (user, items) => `${user},"['${items.join("', '")}']"`),
  'a Postgres array': file('user\titem', (user, items) => `${user}\t{${items}}`),
  'a JSON array': file('', (user, items) => JSON.stringify({ user, items, quantity: items.length })),
};

for (const [name, text] of Object.entries(IN_CELLS)) {
  test(`a cell may list items by ${name}`, async () => {
    await reads(text, PAIRS, { note: /as a list of items/ });
    await reads(text, PAIRS, { layout: 'lists' });
  });
}

test('titles with commas keep their counts', async () => {
  const { report } = await parseRatings('user,title,plays\na,"Matrix, The",3\nb,"Fly, The",9\nc,Up,1');
  assert.equal([report.columns.value, report.notes], ['plays', []]);
});

test('baskets of one size, and a column that is partly prices, are refused', async () => {
  const baskets = 'tea,jam,ham\njam,oil,tea\ntea,ham,oil\noil,tea,jam\nham,jam,tea';
  await refuses(() => parseRatings(baskets), 'AMBIGUOUS_FILE', /baskets/);
  const prices = 'a,x,4.99\nb,y,12.5\nc,z,19.99\nd,v,7.25\ne,w,104';
  await refuses(() => parseRatings(prices), 'AMBIGUOUS_FILE', /price/);
});

test('titles with commas stay whole, and doubtful cells need a layout', async () => {
  await reads('user,movies\na,"Matrix, The"\nb,Jaws\nc,Up', 'a Matrix, The; b Jaws; c Up');
  await reads('user,title\na,"Matrix, The"\nb,"Thing, The"\nc,Up', 'a Matrix, The; b Thing, The; c Up');
  await reads('user,item\na,"Cap, Red"\nb,"Cap, Blue"\nc,"Mug, Red"', 'a Cap, Red; b Cap, Blue; c Mug, Red');
  const text = file('', (user, items) => `${user}\t${items}`);
  await refuses(() => parseRatings(text), 'AMBIGUOUS_FILE', /--layout long or lists/);
  await reads(text, PAIRS, { layout: 'lists' });
  await reads(text, 'a i1,i2,i3; b i2; c i3,i1', { layout: 'long' });
});

test('lists of values go with lists of items, and a user’s several lists are baskets', async () => {
  await reads('{"user":1,"items":[7,8],"ratings":[3,5]}\n{"user":2,"items":[7],"ratings":[2]}', '1 7 3; 1 8 5; 2 7 2');
  await refuses(
    () => parseRatings('[{"user":1,"items":[7,8,9],"ratings":[3,5]}]'),
    'BAD_VALUE',
    /3 items but 2 values/,
  );
  const { data } = await parseRatings('user,items\na,x|y\na,y|z');
  assert.equal(
    [...data].map(({ item, basket }) => item + basket),
    ['x2', 'y2', 'y3', 'z3'],
  );
});

const padded = (cells, width) => Array.from({ length: width }, (_, at) => cells[at] ?? '').join(',');

const USERS_FIRST = {
  spaces: file('', (user, items) => [user, ...items].join(' ')),
  'commas, padded': file('', (user, items) => padded([user, ...items], 4)),
  'a colon': file('', (user, items) => `${user}: ${items.join(', ')}`),
  'numbered columns': file('user,item1,item2,item3', (user, items) => padded([user, ...items], 4)),
  'a short header': file('user,items', (user, items) => [user, ...items].join(',')),
  'JSON arrays': file('', (user, items) => JSON.stringify([user, ...items])),
};

for (const [name, text] of Object.entries(USERS_FIRST)) {
  test(`a user and their items, with ${name}, need the layout`, async () => {
    await refuses(() => parseRatings(text), 'AMBIGUOUS_FILE', /--layout.* lists/);
    assert.is((await reads(text, PAIRS, { layout: 'lists' })).report.layout, 'lists');
  });
}

test('lists of numbers are not taken for ratings, even if they are all as long', async () => {
  for (const text of [
    '0 11 12 13\n1 12 14\n2 11\n3 15 11',
    linesOf(8, (at) => `${at} ${11 + (at % 4)} ${11 + ((at + 1) % 4)}`),
  ])
    await refuses(() => parseRatings(text, { skipBadRows: true }), 'AMBIGUOUS_FILE', /--layout lists/);
  await reads('0 11 12\n1\n2 11', '0 11; 0 12; 2 11', { layout: 'lists', note: /1 row with no item/ });
  await refuses(() => parseRatings('0 11:5 12:3', { layout: 'lists' }), 'BAD_FILE', /"11:5"/);
  await refuses(() => parseRatings('0 11 12', { layout: 'lists', valueColumn: 3 }), 'BAD_OPTION', /--value-column/);
});

const GOODS = [['beer', 'wine', 'rye bread'], ['oat milk'], ['wine', 'beer'], ['rye bread', 'oat milk']];
const BASKETS = {
  commas: ['', String],
  padding: ['', (items) => padded(items, 3)],
  tabs: ['', (items) => items.join('\t')],
  'Python lists': ['', (items) => `['${items.join("', '")}']`],
  'JSON arrays': ['', JSON.stringify],
  'JSON records': ['', (items) => JSON.stringify({ items })],
  'one quoted column': ['products', (items) => `"${items}"`],
  'a count and numbered columns': ['Item(s),Item 1,Item 2,Item 3', (items) => padded([items.length, ...items], 4)],
  'the header of pandas': ['0,1,2', (items) => padded(items, 3)],
};

for (const [name, [header, line]] of Object.entries(BASKETS)) {
  test(`a basket on each line, with ${name}, needs the layout`, async () => {
    const text = [header, ...GOODS.map((items) => line(items))].filter(Boolean).join('\n');
    const said = await parseRatings(text).then(() => 'It was read.', String);
    assert.match(said, /--layout.* baskets/, said);
    const pairs = GOODS.flatMap((items, at) => items.map((item) => `${at + (header ? 2 : 1)} ${item}`));
    await reads(text, pairs.join('; '), { layout: 'baskets' });
  });
}

test.run();
