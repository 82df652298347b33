// Writes the licences of the third-party code that the bundles contain.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';

/** Parts of its standard library are compiled into the kernels. */
const COMPILER = 'node_modules/assemblyscript';

function notice(folder) {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  // The loader is published from the compiler's repository, without a copy of its licence.
  const home = name === '@assemblyscript/loader' ? COMPILER : folder;
  const files = readdirSync(home).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  if (files.length === 0) throw new Error(`${name} is bundled, but has no licence file.`);
  const text = files.map((file) => readFileSync(`${home}/${file}`, 'utf8').trim()).join('\n\n');
  return `${name} ${version} (${license})\n\n${home === folder ? text : 'Under the licence of assemblyscript, above.'}`;
}

export function writeNotices(inputs) {
  const folders = inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []);
  const notices = [...new Set([COMPILER, ...folders.sort()])].map(notice);
  const sections = ['The files in this folder contain code from these packages.', ...notices];
  writeFileSync('dist/THIRD-PARTY-NOTICES.txt', `${sections.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`);
}
