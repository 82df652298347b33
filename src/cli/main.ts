#!/usr/bin/env node
import { Command } from 'commander';
import manifest from '../../package.json' with { type: 'json' };
import { escapeControls } from '../data/checks.js';
import { addRecommend } from './commands/recommend.js';
import { addTrain } from './commands/train.js';
import { runGuarded } from './failure.js';

await runGuarded((signal) => {
  const program = new Command('lowrank')
    .description(manifest.description)
    .version(manifest.version)
    .configureOutput({ outputError: (text, write) => write(text.split('\n').map(escapeControls).join('\n')) });
  for (const add of [addTrain, addRecommend]) add(program, signal);
  return program.parseAsync();
});
