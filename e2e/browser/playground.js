import { gzipSync } from 'node:zlib';
import * as assert from 'uvu/assert';
import { above, below } from '../../test/support/assertions.js';
import { clicks, mean, tastes } from '../../test/support/planted.js';
import { browserSuite } from '../support/chromium.js';
import { rate, startPlayground, trained } from '../support/playground.js';

const test = browserSuite('playground');
let server;
test.before(async () => void (server = await startPlayground()));
test.after(() => server.stop());

async function ready(visit, options) {
  const page = await visit(server.url, options);
  await trained(page);
  return page;
}

const suggested = (page) => page.locator('#suggestions b').allTextContents();
const csv = (header, rows) => [header, ...rows.map((row) => Object.values(row).join())].join('\n');
const choose = (page, input, name, contents) =>
  page.setInputFiles(input, { name, mimeType: 'text/csv', buffer: Buffer.from(contents) });

async function loaded(page, name) {
  await page.locator('#source', { hasText: name }).waitFor();
  await trained(page);
}

test('ratings change the recommendations, and nothing is sent', async ({ visit }) => {
  const page = await ready(visit);
  const requests = [];
  page.on('request', (request) => requests.push(request.url()));
  await page.locator('#curve polyline').waitFor({ state: 'attached' });
  for (const genre of ['western', 'horror']) {
    await page.click('#forget');
    await rate(page, genre, 5, 4);
    above((await suggested(page)).filter((title) => title.includes(genre)).length, 4, genre);
  }
  assert.match(await page.textContent('#suggestions li'), /Because of .*horror.*[\d.]+ to [\d.]+/);
  const safe = await suggested(page);
  await page.fill('#explore', '2');
  assert.not.equal(await suggested(page), safe);
  assert.equal(requests, []);
});

test('it can be used by keyboard alone', async ({ visit }) => {
  const page = await ready(visit);
  await page.focus('#search');
  await page.keyboard.type('crime');
  for (const key of ['Tab', 'Space', 'ArrowRight', 'ArrowRight', 'Tab', 'Space']) await page.keyboard.press(key);
  assert.equal(await page.locator('#history b').allTextContents(), ['3', '1']);
  await page.focus('#forget');
  for (const key of ['Tab', 'Enter', 'Enter']) await page.keyboard.press(key);
  assert.is(await page.locator('#history li, #items :checked').count(), 0);
});

test('a dropped file of clicks fits a phone, and its ids stay text', async ({ visit }) => {
  const page = await ready(visit, { viewport: { width: 340, height: 700 }, hasTouch: true });
  const overflow = () => page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
  assert.is(await overflow(), 0);
  const rows = clicks().train.map(({ user, item }) => ({ user, item: `<i>${item}${'_'.repeat(60)}</i>` }));
  await page.evaluate(
    (text) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([text], 'clicks.csv'));
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
    },
    csv('user,item', rows),
  );
  await loaded(page, 'clicks.csv');
  await page.locator('.marks label').first().tap();
  assert.match(await page.textContent('#suggestions li'), /^<i>i\d+_+<\/i>Because of <i>/);
  assert.is(await page.locator('i').count(), 0);
  assert.is(await overflow(), 0);
});

test('a gzipped file trains, and takes titles', async ({ visit }) => {
  const page = await ready(visit);
  await choose(page, '#ratings-file', 'stars.csv.gz', gzipSync(csv('user,item,stars', tastes().train)));
  await loaded(page, 'stars.csv.gz');
  const titles = Array.from({ length: 60 }, (_, at) => ({ item: `i${at}`, title: `Book number ${at}` }));
  await choose(page, '#names-file', 'titles.csv', csv('item,title', titles));
  await page.locator('#suggestions', { hasText: 'Book number' }).waitFor();
});

test('a bad file is explained, and the model stays', async ({ visit }) => {
  const page = await ready(visit);
  const before = await suggested(page);
  await choose(page, '#ratings-file', 'bad.csv', 'user,item,rating\na,b,4\na,c,5\nb,c,great');
  await page.locator('#data-problem', { hasText: 'great' }).waitFor();
  assert.equal(await suggested(page), before);
});

test('the curve grows during training, which can be stopped', async ({ visit }) => {
  const page = await ready(visit);
  await choose(page, '#ratings-file', 'large.csv', csv('user,item,stars', tastes({ users: 6000, items: 300 }).train));
  await page.locator('#source', { hasText: 'large.csv' }).waitFor();
  await page.selectOption('#model', 'bpr');
  await page.waitForFunction(() => {
    const drawn = document.querySelector('#curve').textContent.startsWith('bpr');
    if (drawn) document.querySelector('#train').click();
    return drawn;
  });
  await page.locator('#training', { hasText: 'Stopped.' }).waitFor();
});

test('a picture is erased by keyboard and touch, and filled in, on a phone', async ({ visit }) => {
  const page = await visit(`${server.url}#inpaint`, { viewport: { width: 340, height: 700 }, hasTouch: true });
  const filledPixels = async () => {
    const text = await page.locator('#filling', { hasText: 'Filled' }).textContent();
    return Number(/[\d,]+/.exec(text)[0].replace(',', ''));
  };
  const pixelsOf = (id) =>
    page.$eval(id, (canvas) => [...canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data]);
  const png = await page.evaluate(async () => {
    const context = new OffscreenCanvas(48, 32).getContext('2d');
    for (let x = 0; x < 48; x++) {
      context.fillStyle = `rgb(${5 * x} 90 ${240 - 5 * x})`;
      context.fillRect(x, 0, 1, 32);
    }
    return [...new Uint8Array(await (await context.canvas.convertToBlob()).arrayBuffer())];
  });
  await page.locator('#picture-name', { hasText: 'Harbour' }).waitFor();
  await choose(page, '#picture-file', '<i>ramp.png', png);
  await page.locator('#picture-name', { hasText: '<i>ramp.png, at 48 × 32' }).waitFor();
  await page.fill('#erased-share', '0');
  const original = await pixelsOf('#holes');

  await page.focus('#holes');
  for (const key of ['ArrowLeft', 'Shift+ArrowDown', 'Space']) await page.keyboard.press(key);
  const byKeys = await filledPixels();
  await page.tap('#holes', { position: { x: 40, y: 40 } });
  above(await filledPixels(), byKeys);
  await page.fill('#erased-share', '40');
  above(await filledPixels(), 500);
  const errors = (await pixelsOf('#filled')).map((value, at) => Math.abs(value - original[at]));
  below(mean(errors), 2);
  above(new Set(await pixelsOf('#doubts')).size, 6);
  assert.is(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), 0);

  await choose(page, '#picture-file', 'notes.txt', 'no picture');
  await page.locator('#picture-problem', { hasText: 'notes.txt is not a picture' }).waitFor();
});

test.run();
