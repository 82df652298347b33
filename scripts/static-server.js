// Serves folders on loopback, for the playground, the benchmark page and the browser tests.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { extname, join, resolve, sep } from 'node:path';

const TYPES = {
  '.css': 'text/css',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
  '.wasm': 'application/wasm',
};

/** The headers that let a page use threads. */
export const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

function locate(folders, url) {
  const path = decodeURIComponent(url.split('?')[0]).replace(/\/$/, '/index.html');
  const [prefix, folder] = Object.entries(folders).findLast(([start]) => path.startsWith(start));
  const file = join(resolve(folder), path.slice(prefix.length));
  if (!file.startsWith(resolve(folder) + sep)) throw new Error(`${path} is outside ${folder}`);
  return file;
}

/** `folders` maps the starts of paths to folders; the last match wins. Port 0 is any free one. */
export async function serveStatic(folders, { headers = {}, port = 0 } = {}) {
  const server = createServer(async (request, response) => {
    try {
      const file = locate(folders, request.url);
      const body = await readFile(file);
      const type = TYPES[extname(file)] ?? 'application/octet-stream';
      response.writeHead(200, { ...headers, 'Content-Type': type, 'Cache-Control': 'no-store' }).end(body);
    } catch {
      response.writeHead(404).end('Not found');
    }
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${server.address().port}/`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
