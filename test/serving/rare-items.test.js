// Exploring and similarity, in a catalogue of which most items have one or two users.
import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { fit, load } from '../../src/index.js';
import { above, below } from '../support/assertions.js';
import { asFirstRelease } from '../support/edited-files.js';
import { generator, mean, tastes } from '../support/planted.js';

const { below: randomBelow } = generator(4);
const tail = Array.from({ length: 900 }, (_, at) => ({
  user: `u${randomBelow(90)}`,
  item: `rare${at % 600}`,
  value: 2 + randomBelow(2),
}));
const rated = [...tastes().train, ...tail];
const clicked = rated.filter(({ value }) => value > 1).map(({ user, item }) => ({ user, item }));
const USERS = Array.from({ length: 90 }, (_, user) => `u${user}`);
const rareShare = (lists) => mean(lists.flat().map(({ item }) => Number(item.startsWith('rare'))));

test('exploring changes a part of each list and admits few rare items, whatever the scale of the scores', async () => {
  const fits = [
    [clicked, { model: 'ease' }],
    [clicked, { model: 'plsa', rank: 3 }],
    [clicked, { model: 'bpr', rank: 4 }],
    [rated, { model: 'bpmf', rank: 3 }],
  ];
  for (const [rows, options] of fits) {
    const model = await fit(rows, options);
    const lists = (own, explore) => USERS.map((user, seed) => own.recommend(user, { explore, seed }));
    const [plain, drawn] = [lists(model, 0), lists(model, 1)];
    const isNew = (user) => drawn[user].map(({ item }) => Number(!plain[user].some((own) => own.item === item)));
    const changed = mean(USERS.flatMap((_, user) => isNew(user)));
    above(changed, 0.1, options.model);
    below(changed, 0.6, options.model);
    below(rareShare(drawn), rareShare(plain) + 0.25, options.model);
    above(rareShare(drawn), rareShare(plain), options.model);
    assert.equal(...[drawn, plain].map((own) => own[0].map(({ score }) => score)));
    assert.equal(model.recommend('u0', { explore: 1, seed: 0, count: 30 }).slice(0, 10), drawn[0]);
    if (options.model === 'ease')
      above(rareShare(lists(await load(asFirstRelease(model.save())), 1)), rareShare(drawn) + 0.15, 'first release');
  }
});

test('similar items and users are not led by those with one or two rows', async () => {
  const turned = clicked.map(({ user, item }) => ({ user: item, item: user }));
  const questions = [
    [clicked, (model, id) => model.similarItems(id, { count: 5 })],
    [turned, (model, id) => model.similarUsers(id, { count: 5 }).map(({ user }) => ({ item: user }))],
  ];
  for (const options of [{ model: 'ials', rank: 3 }, { model: 'popular' }]) {
    for (const [rows, ask] of questions) {
      const model = await fit(rows, options);
      const ids = [...new Set(clicked.map(({ item }) => item))].slice(-40);
      const [shrunk, plain] = [model, await load(asFirstRelease(model.save()))].map((own) =>
        rareShare(ids.map((id) => ask(own, id))),
      );
      above(plain, 0.8, options.model);
      below(shrunk, options.rank ? 0.05 : plain - 0.15, options.model);
    }
  }
});

test.run();
