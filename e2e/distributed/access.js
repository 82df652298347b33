// A Redis whose ACL denies commands, and a BullMQ that is too old.
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { suite } from 'uvu';
import * as assert from 'uvu/assert';
import { COMMAND, launch, startRedis, startWorker, stopAll } from '../support/pool.js';
import { temporaryFolder } from '../support/project.js';
import { equalsLocal, file, folder, leavesNoKeys } from '../support/sharded.js';

const test = suite('access');
const ALS = { model: 'als', rank: 5, iterations: 2 };
const out = join(folder, 'restricted');
const TRAIN = ['train', file, '--out', out, ...Object.entries(ALS).flatMap(([name, value]) => [`--${name}`, value])];
let redis;

test.before.each(async () => void (redis = await startRedis()));
test.after.each(stopAll);

async function urlAllowing(rules) {
  await redis.call('acl', 'setuser', 'app', 'reset', 'on', '>sesame', ...rules.split(' '));
  return `redis://app:sesame@127.0.0.1:${redis.port}`;
}

/** A command that hangs is killed, and has the signal for its status. */
async function ended(command, words, url) {
  const child = launch([process.execPath, command, ...words, '--redis', url], {
    timeout: 60_000,
    killSignal: 'SIGKILL',
  });
  return { status: await child.ended, output: child.output };
}

async function bothRefuse(command, url, pattern) {
  for (const words of [TRAIN, ['worker']]) {
    const { status, output } = await ended(command, words, url);
    assert.is(status, 1, output);
    assert.match(output, pattern);
  }
}

/** The command, in a project whose BullMQ calls itself `version`. */
function commandWithBullmq(version) {
  const project = temporaryFolder();
  const modules = join(project, 'node_modules');
  cpSync('dist/node', project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
  mkdirSync(join(modules, 'bullmq'), { recursive: true });
  writeFileSync(join(modules, 'bullmq/package.json'), JSON.stringify({ version, main: 'dist/cjs/index.js' }));
  symlinkSync(resolve('node_modules/bullmq/dist'), join(modules, 'bullmq/dist'));
  for (const name of readdirSync('node_modules'))
    if (!existsSync(join(modules, name))) symlinkSync(resolve('node_modules', name), join(modules, name));
  return join(project, 'cli.js');
}

test('an ACL without the dangerous commands is enough, and both processes end', async () => {
  const url = await urlAllowing('~lowrank:* +@all -@dangerous');
  const worker = await startWorker(url);
  const { status, output } = await ended(COMMAND, TRAIN, url);
  assert.is(status, 0, output);
  await equalsLocal(out, file, ALS);
  assert.is(await worker.stop('SIGTERM'), 0, worker.output);
  await leavesNoKeys(redis);
});

test('an ACL that denies too much is named, and both processes end', async () => {
  for (const rules of ['~* +@all -@scripting', '~* +@all -@blocking', '~other:* +@all'])
    await bothRefuse(COMMAND, await urlAllowing(rules), /lowrank: Redis at \S+ refused \(NOPERM.*ACL must allow/);
  const url = await urlAllowing('~* +@all -@dangerous');
  await bothRefuse(commandWithBullmq('5.15.0'), url, /lowrank: .*'info'.*with BullMQ 5 also "\+info"/);
});

test('BullMQ is refused below the peer range, with the reason, and taken from its start', async () => {
  const range = JSON.parse(readFileSync('package.json', 'utf8')).peerDependencies.bullmq;
  const [major, minor] = range.slice('>='.length).split('.');
  const older = commandWithBullmq(`${major}.${minor - 1}.9`);
  await bothRefuse(older, redis.url, /^lowrank: BullMQ 5\.14\.9 cannot pass settings.*npm install bullmq@latest\n$/);
  await startWorker(redis.url, [], [process.execPath, commandWithBullmq(`${major}.${minor}.0`)]);
});

test.run();
