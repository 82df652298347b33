// Another engine must give the same files as Node.
import { tsImport } from 'tsx/esm/api';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { dataset, fit, models } from '../../dist/node/index.js';
import { ISOLATION, serveStatic } from '../../scripts/static-server.js';
import { sideData, tastes } from '../../test/support/planted.js';
import { runInFirefox } from '../support/firefox.js';

const { ringWalks } = await tsImport('../../test/support/logs.js', import.meta.url);
const test = suite('Firefox');

/** Each is large enough to give workers work. The last is the default on rows with times. */
const mainFits = (threads) => [
  { rows: tastes({ users: 600, items: 300 }).train, options: { model: 'sgd', threads } },
  { rows: tastes().train, options: { threads } },
  { rows: ringWalks(), options: { threads } },
];

const everyModel = models.map(({ id, options }) => ({
  rows: tastes().train,
  side: sideData(),
  options: { model: id, threads: 2, ...(options.iterations && { iterations: 3 }) },
}));

/** Returns each model's `info`. */
async function fitAsInNode(headers, jobs) {
  const site = await serveStatic({ '/': 'e2e/support/page', '/dist/': 'dist' }, { headers });
  const results = await runInFirefox(`${site.url}fits.html`, jobs).finally(site.close);
  for (const [at, { rows, side, options }] of jobs.entries()) {
    assert.is(results[at].failure, undefined);
    const inNode = await fit(dataset(rows, side), { ...options, threads: 1 });
    assert.ok(
      Buffer.from(results[at].file, 'base64').equals(inNode.save()),
      `${options.model ?? 'auto'} differs from Node`,
    );
  }
  return results.map(({ info }) => info);
}

for (const [host, headers, threads] of [
  ['an isolated page', ISOLATION, 3],
  ['a plain page', {}, 1],
]) {
  test(`${host} trains on ${threads} and gets the bits of Node`, async () => {
    const infos = await fitAsInNode(headers, mainFits(3));
    for (const info of infos) assert.is(info.threads, threads);
    assert.match(infos.at(-1).notes.join(), /A mixer/);
  });
}

test('every model gets the bits of Node', () => fitAsInNode(ISOLATION, everyModel));

test.run();
