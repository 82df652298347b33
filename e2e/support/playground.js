import { spawn } from 'node:child_process';
import { once } from 'node:events';

/** Starts what `npm run playground` does, on any free port. */
export async function startPlayground() {
  const server = spawn(process.execPath, ['--import', 'tsx', 'scripts/playground.js'], {
    env: { ...process.env, PORT: '0' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  process.on('exit', () => server.kill());
  const [line] = await once(server.stdout, 'data', { signal: AbortSignal.timeout(120_000) });
  return { url: String(line).match(/http\S+/)[0], stop: () => server.kill() };
}

export const trained = (page) => page.locator('#training', { hasText: 'Trained in' }).waitFor();

/** Gives `stars` to the first few items that a search finds. */
export async function rate(page, search, stars, count) {
  await page.fill('#search', search);
  for (let row = 0; row < count; row++)
    await page
      .locator('.marks')
      .nth(row)
      .locator('label')
      .nth(stars - 1)
      .click();
}
