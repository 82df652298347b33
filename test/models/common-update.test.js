// What every model owes its callers when rows are added.
import * as assert from 'uvu/assert';
import { dataset, load } from '../../src/index.js';
import { definitionOf } from '../../src/models/catalogue.js';
import { above, below, refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { groupOf, mean, rmse } from '../support/planted.js';

const NEW_USERS = ['u3', 'u4', 'u5', 'u6', 'u7', 'u8'];
const NEW_ITEMS = ['i0', 'i1', 'i2'];
const isLate = ({ user, item }) => NEW_USERS.includes(user) || NEW_ITEMS.includes(item);

forEachModel((test, { description, rated, train, held, side, trainOn, fitted }) => {
  const { id, uses } = description;
  const personal = !['popular', 'recent-popular', 'biases'].includes(id);
  const incremental = id === 'auto' || definitionOf(id).update !== undefined;
  const late = train.filter(isLate);

  if (!incremental && Object.keys(uses).length > 0) {
    test('says that it cannot be trained again without its side data', async () => {
      assert.not((await fitted()).info.answers.includes('update'));
      await refuses(async () => (await fitted()).update(late), 'UNSUPPORTED', /Call fit/);
    });
    if (Object.values(uses).includes('required')) return;
  }
  const required = Object.fromEntries(Object.entries(side).filter(([name]) => uses[name] === 'required'));
  let cached;
  const early = () =>
    (cached ??= trainOn(
      dataset(
        train.filter((row) => !isLate(row)),
        required,
      ),
    ));

  test('takes new users and items after load, and leaves the old model alone', async () => {
    const bytes = (await early()).save();
    const before = await load(bytes);
    assert.ok(before.info.answers.includes('update'));
    const after = await before.update(late);
    assert.is(Buffer.compare(before.save(), bytes), 0);
    assert.equal(
      [after.info.users, after.info.items, after.info.rows, after.info.updatedRows],
      [90, 60, train.length, late.length],
    );
    assert.not(
      after
        .recommend('u3', { count: 99 })
        .some(({ item }) => late.some((row) => row.user === 'u3' && row.item === item)),
    );
    assert.is(Buffer.compare(after.save(), (await (await early()).update(late, { threads: 2 })).save()), 0);
    assert.equal((await load(after.save())).recommend('u4'), after.recommend('u4'));
    if (!personal) return;

    const inGroup = (user, list) => list.map(({ item }) => Number(groupOf(item) === groupOf(user)));
    above(mean(NEW_USERS.flatMap((user) => inGroup(user, after.recommend(user, { count: 3 })))), 0.7, 'new users');
    const others = Array.from({ length: 60 }, (_, at) => `u${at + 10}`);
    above(
      mean(
        others.flatMap((user) =>
          inGroup(user, after.recommend(user, { count: 1, only: NEW_ITEMS, includeSeen: true })),
        ),
      ),
      0.75,
      'new items',
    );
    if (rated) below(rmse(after, held.filter(isLate)), 0.9, 'RMSE');
  });

  if (rated) {
    test('follows changed ratings', async () => {
      const before = await early();
      const flipped = train
        .filter((row) => row.user === 'u20' && !isLate(row))
        .map((row) => ({ ...row, value: 6 - row.value }));
      const after = await before.update(flipped);
      assert.is(after.info.rows, before.info.rows);
      below(rmse(after, flipped), personal ? 0.6 * rmse(before, flipped) : rmse(before, flipped));
    });
  }

  test('takes an update of only views and dislikes', async () => {
    const rows = [
      { user: 'browser', item: 'i9', event: 'view' },
      { user: 'critic', item: 'novelty', event: 'dislike' },
      { user: 'critic', item: 'i9', event: 'dislike' },
    ];
    const model = await load((await (await early()).update(rows)).save());
    for (const who of ['browser', 'critic', { history: rows.slice(1) }]) {
      const list = model.recommend(who, { count: 99 });
      assert.is(list.length, model.info.items - (who === 'browser' ? 1 : 2));
      assert.ok(list.every(({ item, score }) => item !== 'i9' && Number.isFinite(score)));
      assert.ok(Number.isFinite(model.predict(who, 'i10')));
    }
  });

  test('refuses bad rows', async () => {
    const model = await early();
    await refuses(() => model.update([]), 'NO_ROWS', /no rows/);
    await refuses(() => model.update([{ user: 'u1', item: 'i9', value: NaN }]), 'BAD_VALUE', /Row 1.*NaN/);
    await refuses(
      () => model.update([{ user: 'u1', item: 'i9', value: rated ? undefined : -1 }]),
      'BAD_VALUE',
      /Row 1/,
    );
  });
});
