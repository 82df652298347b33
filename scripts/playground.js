// Assembles the playground in build/playground, which any static host can serve, and serves it on loopback.
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { sampleRatings } from '../src/cli/demo/sample.js';
import { ISOLATION, serveStatic } from './static-server.js';

const SITE = 'build/playground';

rmSync(SITE, { recursive: true, force: true });
cpSync('examples/playground', SITE, { recursive: true });
cpSync('dist/browser', `${SITE}/lowrank`, { recursive: true });
cpSync('dist/THIRD-PARTY-NOTICES.txt', `${SITE}/lowrank/THIRD-PARTY-NOTICES.txt`);
// A script rather than a file to fetch, because the page forbids itself every connection.
const lines = sampleRatings().map(({ user, item, value }) => `${user},${item},${value}`);
writeFileSync(`${SITE}/sample.js`, `export default ${JSON.stringify(['user,item,rating', ...lines].join('\n'))};\n`);

const serve = (port) => serveStatic({ '/': SITE }, { headers: ISOLATION, port });
const { url } = await (process.env.PORT ? serve(Number(process.env.PORT)) : serve(8080).catch(() => serve(0)));
console.log(`The playground is at ${url}`);
