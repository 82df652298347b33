// Throwaway projects outside the checkout, which use lowrank as its users do.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** `npm run` passes on the checkout's own settings and tools, which a user would not have. */
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_(package|config_local)/.test(name))),
  PATH: process.env.PATH.replace(/[^:]*node_modules\/\.bin:/g, ''),
};

function outputs(cwd, command, ...parameters) {
  const { status, stdout, stderr } = spawnSync(command, parameters, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${command} ${parameters.join(' ')} failed:\n${stdout}${stderr}`);
  return { stdout, stderr };
}

export const run = (...words) => outputs(...words).stdout;

export function temporaryFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'lowrank-')));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

let tarball;

export function packed() {
  if (tarball) return tarball;
  const folder = temporaryFolder();
  run('.', 'npm', 'pack', '--pack-destination', folder);
  return (tarball = join(folder, readdirSync(folder)[0]));
}

/** A new project that has installed `source`. npm's warnings are in its install.log. */
export function projectWith(source) {
  const folder = temporaryFolder();
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, type: 'module' }));
  const { stderr } = outputs(
    folder,
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '--loglevel=warn',
    source,
  );
  writeFileSync(join(folder, 'install.log'), stderr);
  return folder;
}
