import { existsSync } from 'node:fs';
import { chromium } from 'playwright-core';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { serveStatic } from '../../scripts/static-server.js';

export function launch() {
  const executablePath = process.env.CHROMIUM ?? '/usr/bin/chromium';
  if (!existsSync(executablePath))
    throw new Error(`There is no browser at ${executablePath}. Install chromium, or set CHROMIUM to its path.`);
  return chromium.launch({ executablePath, args: ['--js-flags=--expose-gc', '--enable-precise-memory-info'] });
}

/** A suite whose tests get `visit(url)` and `open(folders, headers)`, and fail on any uncaught error in a page. */
export function browserSuite(name) {
  const test = suite(name);
  const errors = [];
  const opened = [];
  let browser;

  test.before(async (context) => {
    browser = await launch();
    context.visit = async (url, options) => {
      const page = await browser.newPage(options);
      opened.push(page);
      page.setDefaultTimeout(120_000);
      page.on('pageerror', (error) => errors.push(error.stack));
      await page.goto(url);
      return page;
    };
    context.open = async (folders, headers, options) => {
      const server = await serveStatic(folders, { headers });
      opened.push(server);
      return context.visit(server.url, options);
    };
  });
  test.after.each(() => Promise.all(opened.splice(0).map((thing) => thing.close())));
  test.after(() => browser?.close());

  const checked = (title, body) =>
    test(title, async (context) => {
      errors.length = 0;
      await body(context);
      assert.equal(errors, []);
    });
  return Object.assign(checked, { before: test.before, after: test.after, run: test.run });
}
