#!/usr/bin/env node
import { runGuarded } from './failure.js';
import { createProgram } from './program.js';

await runGuarded((signal) => createProgram(signal).parseAsync());
