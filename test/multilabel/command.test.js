import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fitLabels } from '../../src/index.js';
import { readLabels, saveModel } from '../../src/node.js';
import { above, below, refuses } from '../support/assertions.js';
import { run } from '../support/command.js';
import { tagged } from '../support/labelled.js';

const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
test.after(() => rmSync(folder, { recursive: true }));
function file(name, contents) {
  writeFileSync(join(folder, name), contents);
  return join(folder, name);
}
const plain = (value) => JSON.parse(JSON.stringify(value));

const HEADER = `% A comment
@RELATION 'birds: -C 2'
@attribute 'wing span' REAL
@attribute tame {YES,NO}
@attribute home {sea, 'wood, old'}
@attribute "a&b" {0,1}
@attribute sings {0,1}
@data
`;

test('dense and sparse ARFF give the same rows, with labels from the XML file beside them', async () => {
  file(
    'birds.xml',
    '<labels><!-- <label name="tame"/> --><label name="a&amp;b"></label><label name="sings"/></labels>',
  );
  const dense = file('birds-train.arff', `${HEADER}1.5,NO,'wood, old',1,0 % note\n0,YES,sea,0,0\r\n?,YES,?,1,1`);
  const sparse = file('birds.arff.gz', gzipSync(`${HEADER}{0 1.5, 1 NO, 2 'wood, old', 3 1}\n{}\n{0 ?,2 ?,3 1,4 1}\n`));
  for (const path of [dense, sparse])
    assert.equal(plain((await readLabels(path)).data), {
      features: [
        { 'wing span': 1.5, home: 'wood, old' },
        { tame: 1, home: 'sea' },
        { 'wing span': null, tame: 1, home: null },
      ],
      labels: [['a&b'], [], ['a&b', 'sings']],
      labelNames: ['a&b', 'sings'],
    });
});

test('an attribute that names the rows is left out', async () => {
  const ids = Array.from({ length: 30 }, (_, row) => `P${row}`);
  const text = `@attribute protein {${ids}}\n@attribute x numeric\n@attribute y {0,1}\n@data\n${ids.map((id) => `${id},2,1`).join('\n')}`;
  const { report } = await readLabels(file('ids.arff', text), { labelCount: 1 });
  assert.equal([report.ignoredColumns, report.featureColumns], [['protein'], ['x']]);
});

test('faults in ARFF are refused with their line', async () => {
  for (const [row, code, pattern] of [
    ['1,NO,sea,1', 'BAD_FILE', /Line 9 has 4 values for 5/],
    ['x,NO,sea,1,0', 'BAD_VALUE', /Line 9 has "x" for "wing span"/],
    ['1,NO,moon,1,0', 'BAD_VALUE', /"moon"/],
    ['1,NO,sea,1,0\n1,NO,sea,1,?', 'BAD_VALUE', /Line 10 has "\?" for the label "sings"/],
    ['1,NO,sea,1,?', 'BAD_VALUE', /Line 9 has "\?" for the label "sings"/],
    ['{5 1}', 'BAD_FILE', /index below 5/],
    ['{0 1, 3', 'BAD_FILE', /closing brace/],
    ['', 'NO_ROWS', /no rows/],
  ])
    await refuses(() => readLabels(file('bad.arff', HEADER + row), { labelCount: 2 }), code, pattern);
  await refuses(() => readLabels(file('bad.arff', `${HEADER}{}`)), 'AMBIGUOUS_FILE', /--label-count/);
});

const NAMES = ['red', 'round', 'ripe'];
const csv = (name, { features, labels }, header, cells) =>
  file(
    name,
    [`name,a,b,c,d,e,${header}`, ...features.map((row, at) => `=fruit${at},${row},${cells(labels[at])}`)].join('\n'),
  );
const listed = csv('listed.csv', tagged(), 'tags', (own) => own.join('|'));
const flagged = csv('flagged.csv', tagged(40, 2), NAMES, (own) => NAMES.map((name) => Number(own.includes(name))));
const out = join(folder, 'model.lowrank');
const json = async (...words) => JSON.parse((await run('labels', ...words, '--json')).stdout);

test('a model trained on a list column predicts and is measured on flag columns', async () => {
  const { input, info } = await json('train', listed, '--out', out, '--group-sparsity', '0.5', '--intercept', 'false');
  assert.equal([input.ignoredColumns, info.options.groupSparsity, info.options.intercept], [['name'], 0.5, false]);
  below((await json('evaluate', out, flagged)).metrics.hammingLoss, 0.12);
  assert.match((await run('labels', 'info', out)).stdout, /labels +3/);

  const fresh = file('fresh.csv', 'name,e,d,c,b,a\n=1+1,0,0,-2,1,2\nb,0,0,-2,-2,-2\n');
  const printed = await run('labels', 'predict', out, fresh, '--id-column', 'name', '--csv');
  assert.is(printed.stdout, "id,labels\n'=1+1,red|round\nb,\n");
  const [first] = (await run('labels', 'predict', out, fresh, '--json', '--scores')).stdout
    .split('\n', 1)
    .map((line) => JSON.parse(line));
  assert.equal([first.row, first.labels], [1, ['red', 'round']]);
  below(first.scores.ripe, 0);

  await refuses(() => run('labels', 'predict', out, file('few.csv', 'a,b\n1,2\n')), 'MISSING_DATA', /feature "c"/);
  await refuses(() => run('info', out), 'BAD_MODEL_FILE', /lowrank labels info/);
  await refuses(() => run('labels', 'train', listed, '--out', listed), 'BAD_OPTION', /input file/);
});

test('evaluate holds out rows, cross-validates, or takes a test file', async () => {
  const sizes = [];
  for (const words of [[], ['--folds', '3'], [flagged]]) {
    const { rows, folds, metrics, baseline } = await json(
      'evaluate',
      listed,
      ...words,
      '--model',
      'mlc-hmf',
      '--rank',
      '3',
    );
    sizes.push([rows, folds.length]);
    above(metrics.microF1, baseline.microF1 + 0.15);
  }
  assert.equal(sizes, [
    [18, 1],
    [90, 3],
    [40, 1],
  ]);
  assert.match(
    (await run('labels', 'evaluate', flagged, '--label-count', '3')).stdout,
    /grople +majority\nhammingLoss/,
  );
});

test('a model trained on arrays takes a file’s columns in order', async () => {
  await saveModel(await fitLabels(tagged()), out);
  below((await json('evaluate', out, flagged)).metrics.hammingLoss, 0.12);
});

test.run();
