// Runs the command in this process, and collects what it prints.
import { createProgram } from '../../src/cli/program.ts';

const { signal } = new AbortController();

export async function capturing(action, accepts = true) {
  const printed = { stdout: '', stderr: '' };
  const originals = Object.keys(printed).map((name) => [process[name], process[name].write]);
  for (const name in printed) process[name].write = (text) => ((printed[name] += text), accepts);
  try {
    await action(printed);
  } finally {
    for (const [stream, original] of originals) stream.write = original;
  }
  return printed;
}

export const run = (...words) => capturing(() => createProgram(signal).parseAsync(words.flat(), { from: 'user' }));
