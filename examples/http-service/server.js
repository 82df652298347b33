// Recommendations over HTTP: node server.js MODEL_FILE
//
//   GET  /recommend?user=ana&count=5
//   POST /recommend?count=5   with the body { "history": ["Alien", { "item": "Heat", "value": 2 }] }
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { load, LowrankError } from 'lowrank/serve';

const LONGEST_BODY = 100_000;

if (!process.argv[2]) {
  console.error('Usage: node server.js MODEL_FILE');
  process.exit(2);
}
const model = await load(await readFile(process.argv[2]));

async function answer(request) {
  const { pathname, searchParams } = new URL(request.url, 'http://localhost');
  if (pathname !== '/recommend') return [404, { error: 'The only path is /recommend.' }];
  const posted = request.method === 'POST';
  if (posted && !(request.headers['content-length'] <= LONGEST_BODY))
    return [413, { error: `Send a Content-Length of at most ${LONGEST_BODY}.` }];
  const who = posted ? await json(request) : searchParams.get('user');
  return [200, model.recommend(who, { count: Number(searchParams.get('count') ?? 10) })];
}

function explain(error) {
  if (error instanceof LowrankError || error instanceof SyntaxError) return [400, { error: error.message }];
  console.error(error);
  return [500, { error: 'Something went wrong.' }];
}

const server = createServer(async (request, response) => {
  const [status, body] = await answer(request).catch(explain);
  response.writeHead(status, { 'Content-Type': 'application/json' }).end(JSON.stringify(body));
});
server.listen(process.env.PORT ?? 3000, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
