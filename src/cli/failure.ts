// How the command ends when it does not succeed.
import { fstatSync, writeFileSync } from 'node:fs';
import { LowrankError } from '../base/errors.js';
import { fileError } from '../io/files.js';
import { remark } from './output.js';

const INTERRUPTED = 130;

/** Node ignores a write that a filling disk cuts short. `writeFileSync` goes on, and so meets the error. */
function writeWhole(chunk: Uint8Array, _: string, done: (error?: Error) => void): void {
  try {
    writeFileSync(process.stdout.fd, chunk);
  } catch (error) {
    return done(error as Error);
  }
  done();
}

function guardOutput(): void {
  if (fstatSync(process.stdout.fd).isFile()) process.stdout._write = writeWhole;
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has seen enough, such as head, is no failure.
    if (error.code === 'EPIPE') process.exit(0);
    remark(`lowrank: ${fileError('write', 'standard output', error).message}`);
    process.exit(1);
  });
  // Notes that cannot be shown are no reason to lose the work.
  process.stderr.on('error', () => undefined);
}

/** Runs a command with a signal that Ctrl-C aborts. A refusal is printed without a stack; a bug keeps its own. */
export async function runGuarded(command: (signal: AbortSignal) => Promise<unknown>): Promise<void> {
  const controller = new AbortController();
  // Only the first Ctrl-C is caught, so a second one ends the process whatever it is doing.
  process.once('SIGINT', () => controller.abort());
  guardOutput();
  try {
    await command(controller.signal);
  } catch (error) {
    if (!controller.signal.aborted && !(error instanceof LowrankError)) throw error;
    remark(controller.signal.aborted ? 'lowrank: interrupted.' : `lowrank: ${(error as Error).message}`);
    // Output that nobody is reading would keep an interrupted process alive.
    if (controller.signal.aborted) process.exit(INTERRUPTED);
    process.exitCode = 1;
  }
}
