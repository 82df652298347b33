// Takes docs/playground.png: node scripts/setup.js --with e2e && node e2e/screenshot.js
import { launch } from './support/chromium.js';
import { rate, startPlayground, trained } from './support/playground.js';

const [server, browser] = await Promise.all([startPlayground(), launch()]);
const page = await browser.newPage({ viewport: { width: 1360, height: 800 }, deviceScaleFactor: 1.5 });
await page.goto(server.url);
await trained(page);
await rate(page, 'sci-fi', 5, 1);
await rate(page, 'crime', 5, 1);
await rate(page, 'romance', 1, 1);
await page.fill('#search', '');
await page.mouse.click(0, 0);
await page.screenshot({ path: 'docs/playground.png', fullPage: true });
await browser.close();
server.stop();
