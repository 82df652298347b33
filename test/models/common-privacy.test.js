// What every model owes its users: to be removed, and to be left out of a public file.
import * as assert from 'uvu/assert';
import { dataset, load } from '../../src/index.js';
import { allClose, refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { tensorsOf, versionOf } from '../support/edited-files.js';
import { groupOf, withTimes } from '../support/planted.js';
import { holdsText, NEED_USERS, sameAnswers } from '../support/privacy.js';

/** Their scores are sums over the users, so they change when one leaves. */
const POOLED = ['popular', 'recent-popular', 'mvgp', 'llorma pointwise'];
/** Their arrays cannot be cut: a tree, a triangle, or a rank as high as the number of items. */
const RETRAINED = ['student-langevin', 'bpr-knn', 'label-tree'];
const itemsOf = (list) => list.map(({ item }) => item);

forEachModel((test, { description, train, side, trainOn, historyOf }) => {
  const { id, options } = description;
  const brief = options.iterations ? { iterations: 1 } : {};
  let cached;
  /** Each variant, trained briefly on timed rows. A variant may need data of another kind. */
  const variants = () =>
    (cached ??= Promise.all(
      (options.variant?.choices ?? [undefined]).map((variant) =>
        trainOn(dataset(withTimes(train), side), { ...brief, variant }).then(
          (model) => [[`${id} ${variant ?? ''}`.trim(), model]],
          (error) => (assert.is(error.code, 'BAD_VALUE'), []),
        ),
      ),
    ).then((all) => all.flat()));

  test('serves visitors as before from a file without users, or says why not', async () => {
    for (const [label, model] of await variants()) {
      if (NEED_USERS.some((pattern) => pattern.test(label))) {
        await refuses(() => model.save({ users: false }), 'UNSUPPORTED', /without its users: \w/);
        continue;
      }
      const bytes = model.save({ users: false });
      assert.not(holdsText(bytes, /"u\d+"/), label);
      const { users, rows } = model.info;
      for (const [name, { shape }] of Object.entries(tensorsOf(bytes)))
        assert.not(
          shape.some((size) => [users, users + 1, rows].includes(size)),
          `${label} ${name}`,
        );
      const opened = await load(bytes);
      assert.equal([opened.info.users, opened.info.rows, versionOf(bytes)], [0, rows, 2]);
      sameAnswers(opened, model, historyOf('u2'), label);
      assert.is(Buffer.compare(opened.save(), bytes), 0);
    }
  });

  test('removes users, items and rows from every variant, and leaves a file that loads', async () => {
    const row = train.find(({ user, item }) => user === 'u5' && item !== 'i7');
    const left = train.filter((own) => own !== row && own.user !== 'u17' && own.item !== 'i7');
    for (const [label, model] of await variants()) {
      const bytes = model.save();
      const less = await load((await model.remove({ users: ['u17'], items: ['i7'], rows: [row] })).save());
      assert.equal([less.info.users, less.info.items, less.info.rows], [89, 59, left.length], label);
      assert.equal([holdsText(bytes, /"u17"/), holdsText(less.save(), /"u17"|"i7"/)], [true, false], label);
      const listed = itemsOf(less.recommend('u5', { count: 99 }));
      const seen = itemsOf(left.filter(({ user }) => user === 'u5'));
      assert.equal([listed.includes(row.item), new Set([...listed, ...seen]).size], [true, 59], label);
      assert.is(Buffer.compare(model.save(), bytes), 0);
    }
  });

  if (!POOLED.includes(id))
    test('scores those who stay as before, unless it is trained again', async () => {
      const hadItem = new Set(train.filter(({ item }) => item === 'i31').map(({ user }) => user));
      const cells = train.filter(({ user }) => !hadItem.has(user) && user !== 'u0').slice(0, 200);
      for (const [label, model] of await variants()) {
        if (POOLED.includes(label)) continue;
        const less = await model.remove({ users: ['u0'], items: ['i31'] });
        if (less.info.notes.join().includes('trained again')) assert.ok(RETRAINED.includes(id), label);
        else allClose(less.predictMany(cells), model.predictMany(cells), 5e-3, label);
      }
    });

  test('fits a user again who loses rows, or says why not', async () => {
    const [[, model]] = await variants();
    const rows = train.filter(({ user, item }) => user === 'u5' && groupOf(item) === groupOf(user));
    const less = await model.remove({ rows });
    const scores = (own) => own.predictMany(rows);
    if (model.info.answers.includes('update')) assert.not.equal(scores(less), scores(model));
    else assert.match(less.info.notes.join(), /Users keep the parameters .* does not keep its/);
  });
});
