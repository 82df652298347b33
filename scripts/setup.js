// Brings a checkout to a runnable state: installs if needed, then redoes the build steps whose inputs changed.
// It imports nothing outside Node until the install is done. `--force` redoes every step; `--kernels` stops
// after the kernels, which is all that tests of the source need. `--with FOLDER` installs that folder's tools too.
import { execSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function install(folder) {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (names.every((name) => existsSync(join(folder, 'node_modules', name)))) return;
  console.error('Installing dependencies…');
  // Under `npm pack --dry-run` or a global install, npm would inherit those settings.
  execSync('npm ci --include=dev --ignore-scripts --global=false --dry-run=false --no-audit --no-fund', {
    cwd: folder,
    stdio: ['ignore', 2, 2],
  });
}

install('.');
if (process.argv.includes('--with')) install(process.argv[process.argv.indexOf('--with') + 1]);

function fingerprint(paths) {
  const hash = createHash('sha256');
  const visit = (path) => {
    if (statSync(path).isDirectory())
      readdirSync(path)
        .sort()
        .forEach((name) => visit(join(path, name)));
    else if (!path.endsWith('.spec.ts')) hash.update(path).update(readFileSync(path));
  };
  paths.forEach(visit);
  return hash.digest('hex');
}

async function step(name, inputs, output) {
  const stamp = `build/${name}.stamp`;
  const current = fingerprint([...inputs, 'package-lock.json']);
  const fresh = existsSync(output) && existsSync(stamp) && readFileSync(stamp, 'utf8') === current;
  if (fresh && !process.argv.includes('--force')) return;
  // A step that fails must not leave its half-written output looking fresh.
  rmSync(stamp, { force: true });
  console.error(`Building the ${name}…`);
  await (await import(`./build/${name}.js`)).build();
  writeFileSync(stamp, current);
}

mkdirSync('build', { recursive: true });
const kernelScripts = ['kernels', 'kernel-types', 'wasm'].map((name) => `scripts/build/${name}.js`);
await step('kernels', ['assembly', 'asconfig.json', 'bindings/threads', ...kernelScripts], 'bindings/generated');
if (!process.argv.includes('--kernels'))
  await step('package', ['src', 'bindings', 'package.json', 'tsconfig.json', 'scripts/build'], 'dist');
