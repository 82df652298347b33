// Runs a page in Firefox with no driver: the page fetches its jobs from the test and posts its results back.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { temporaryFolder } from './project.js';

const PATIENCE_MILLISECONDS = 300_000;

const SWITCHED_OFF = [
  'app.normandy.enabled',
  'app.update.auto',
  'browser.newtabpage.enabled',
  'browser.region.update.enabled',
  'browser.safebrowsing.blockedURIs.enabled',
  'browser.safebrowsing.downloads.enabled',
  'browser.safebrowsing.malware.enabled',
  'browser.safebrowsing.phishing.enabled',
  'browser.search.update',
  'browser.topsites.contile.enabled',
  'datareporting.healthreport.uploadEnabled',
  'datareporting.policy.dataSubmissionEnabled',
  'datareporting.usage.uploadEnabled',
  'dom.push.connection.enabled',
  'extensions.getAddons.cache.enabled',
  'extensions.systemAddon.update.enabled',
  'extensions.update.enabled',
  'media.gmp-manager.updateEnabled',
  'network.captive-portal-service.enabled',
  'network.connectivity-service.enabled',
  'network.proxy.allow_bypass',
  'network.proxy.failover_direct',
  'toolkit.telemetry.unified',
];

/** Whatever else Firefox wants from the internet goes to the test's own server as a proxy, and ends there. */
function newProfile(port) {
  const preferences = {
    ...Object.fromEntries(SWITCHED_OFF.map((name) => [name, false])),
    'browser.region.network.url': '',
    'browser.startup.homepage_override.mstone': 'ignore',
    'dom.max_script_run_time': 0,
    'network.dns.disabled': true,
    'network.proxy.type': 1,
    'network.proxy.http': '127.0.0.1',
    'network.proxy.http_port': port,
    'network.proxy.ssl': '127.0.0.1',
    'network.proxy.ssl_port': port,
    'network.trr.mode': 5,
    'services.settings.server': 'data:,#remote-settings-dummy/v1',
  };
  const folder = temporaryFolder();
  const lines = Object.entries(preferences).map(([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});`);
  writeFileSync(join(folder, 'user.js'), lines.join('\n'));
  return folder;
}

/** What the page at `url` posts after it has fetched `jobs`. Its query says where to do both. */
export async function runInFirefox(url, jobs) {
  const program = process.env.FIREFOX ?? '/usr/bin/firefox-esr';
  if (!existsSync(program))
    throw new Error(`There is no browser at ${program}. Install firefox-esr, or set FIREFOX to its path.`);

  const server = createServer(async (request, response) => {
    if (request.url !== '/test') return void response.writeHead(403).end();
    if (request.method === 'POST') server.emit('results', await json(request));
    response.writeHead(200, { 'Access-Control-Allow-Origin': '*' }).end(JSON.stringify(jobs));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  const profile = newProfile(port);
  const firefox = spawn(program, ['--headless', '--no-remote', '--profile', profile, `${url}?port=${port}`], {
    env: { ...process.env, HOME: profile, MOZ_CRASHREPORTER_DISABLE: '1', MOZ_DISABLE_NONLOCAL_CONNECTIONS: '1' },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  let log = '';
  firefox.stderr.on('data', (text) => (log += text));
  const exited = once(firefox, 'exit');
  try {
    const [results] = await Promise.race([
      once(server, 'results', { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) }),
      exited.then(() => Promise.reject(new Error(`Firefox ended early:\n${log}`))),
    ]);
    return results;
  } finally {
    firefox.kill();
    await exited;
    server.close();
    server.closeAllConnections();
  }
}
