// `hide` renames the prepare script while npm packs, and `restore` puts it back. Installing from a path or a git URL
// needs that script to build. A tarball is built and never runs it, but npm would warn of it all the same.
import { readFileSync, writeFileSync } from 'node:fs';

const [SHOWN, HIDDEN] = ['"prepare":', '"prepare:hidden":'];
const [from, to] = { hide: [SHOWN, HIDDEN], restore: [HIDDEN, SHOWN] }[process.argv[2]];
writeFileSync('package.json', readFileSync('package.json', 'utf8').replace(from, to));
