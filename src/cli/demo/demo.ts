// `npm start [-- FILE]`
import { Command } from 'commander';
import { runGuarded } from '../failure.js';
import { addInputFlags, type InputFlags } from '../input-flags.js';
import { demonstrate } from './demonstration.js';

// npm runs scripts from the package's folder, but paths are typed from the caller's.
process.chdir(process.env.INIT_CWD ?? '.');
await runGuarded((signal) =>
  addInputFlags(new Command('npm start --').argument('[file]', 'a ratings file'))
    .action((file: string | undefined, flags: InputFlags) => demonstrate(file, flags, signal))
    .parseAsync(),
);
