// A model file from any release opens, whole, in every later one.
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { load, loadLabels, models } from '../../src/index.js';
import { allClose } from '../support/assertions.js';
import { answersOf, LABEL_MODELS, labelAnswersOf, RELEASED } from '../support/released.js';

const names = readdirSync(RELEASED).flatMap((file) => file.match(/.*(?=\.lowrank$)/) ?? []);

test('every model has a released file', () => {
  const missing = models.map(({ id }) => id).filter((id) => !names.includes(id));
  assert.equal(missing, [], 'run: node --import tsx test/support/released.js');
});

for (const name of names) {
  test(`${name} answers as it did`, async () => {
    const model = await load(readFileSync(`${RELEASED}/${name}.lowrank`));
    allClose(answersOf(model), JSON.parse(readFileSync(`${RELEASED}/${name}.json`, 'utf8')), 1e-3);
  });
}

for (const name of LABEL_MODELS) {
  test(`${name} answers as it did`, async () => {
    const model = await loadLabels(readFileSync(`${RELEASED}/${name}.labels`));
    allClose(labelAnswersOf(model), JSON.parse(readFileSync(`${RELEASED}/${name}.json`, 'utf8')), 1e-3);
  });
}

test.run();
