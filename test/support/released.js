// Model files as released, with the answers that they gave. Run this file to add those of new models.
// It never overwrites one: a file that stops opening needs a migration, not a new fixture.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { dataset, fit, fitLabels, models } from '../../src/index.js';
import { fitMixer, ringWalks } from './logs.js';
import { clicks, sideData, tastes } from './planted.js';

export const RELEASED = 'test/fixtures/released';

const NOON = 1_700_000_000;

/** Every number that a model gives for some fixed questions. */
export function answersOf(model) {
  const unlessUnsupported = (question) => {
    try {
      return question();
    } catch (error) {
      if (error.code !== 'UNSUPPORTED') throw error;
      return [];
    }
  };
  const visitor = {
    history: [
      { item: 'i0', value: 5 },
      { item: 'i1', value: 2 },
    ],
    features: { group: 'g0' },
  };
  return ['u1', 'u14', 'stranger', visitor].flatMap((who) => [
    ...model.recommend(who, { count: 3 }).map(({ score }) => score),
    model.predict(who, 'i2', { time: NOON }),
    ...unlessUnsupported(() => [model.interval(who, 'i2').sd]),
  ]);
}

export const LABEL_MODELS = ['grople', 'mlc-hmf'];

const labelFeatures = Array.from({ length: 24 }, (_, row) => [row % 3, (row * 7) % 5, row % 2]);

export const labelAnswersOf = (model) =>
  labelFeatures.slice(0, 4).flatMap((row) => model.scores(row).map(({ score }) => score));

async function addMissingLabelModels() {
  const labels = labelFeatures.map(([kind, , odd]) => [`kind${kind}`, ...(odd ? ['odd'] : [])]);
  for (const id of LABEL_MODELS.filter((own) => !existsSync(`${RELEASED}/${own}.labels`))) {
    const model = await fitLabels({ features: labelFeatures, labels }, { model: id });
    writeFileSync(`${RELEASED}/${id}.labels`, model.save());
    writeFileSync(`${RELEASED}/${id}.json`, `${JSON.stringify(labelAnswersOf(model))}\n`);
  }
}

/** Large enough to be rounded, and with some rows that an update has left unrounded. */
async function fitRounded() {
  const model = await fit(ringWalks({ users: 550, items: 900 }), { rank: 136 });
  return model.update(
    [
      { user: 'u14', item: 'i1' },
      { user: 'u14', item: 'late' },
    ],
    { defer: false },
  );
}

function freeze(name, model) {
  writeFileSync(`${RELEASED}/${name}.lowrank`, model.save());
  writeFileSync(`${RELEASED}/${name}.json`, `${JSON.stringify(answersOf(model))}\n`);
}

async function addMissing() {
  const size = { users: 14, items: 9 };
  const timed = (rows) => rows.map((row, at) => ({ ...row, time: NOON + 86_400 * (at % 2) }));
  mkdirSync(RELEASED, { recursive: true });
  if (!existsSync(`${RELEASED}/auto-mixer.lowrank`)) freeze('auto-mixer', await fitMixer());
  if (!existsSync(`${RELEASED}/auto-packed.lowrank`)) freeze('auto-packed', await fitRounded());
  for (const { id, task, uses, options } of models.filter(({ id }) => !existsSync(`${RELEASED}/${id}.lowrank`))) {
    const side = Object.entries(sideData({ ...size, users: 15 })).filter(([name]) => uses[name]);
    const data = dataset(timed((task === 'ranking' ? clicks : tastes)(size).train), Object.fromEntries(side));
    const model = await fit(data, {
      model: id,
      ...(options.rank && { rank: 3 }),
      ...(options.iterations && { iterations: 6 }),
    });
    freeze(id, model);
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await addMissing();
  await addMissingLabelModels();
}
