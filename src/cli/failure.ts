// How the command ends when it does not succeed.
import { LowrankError } from '../base/errors.js';
import { remark } from './output.js';

const INTERRUPTED = 130;

/** Runs a command with a signal that Ctrl-C aborts. A refusal is printed without a stack; a bug keeps its own. */
export async function runGuarded(command: (signal: AbortSignal) => Promise<unknown>): Promise<void> {
  const controller = new AbortController();
  // Only the first Ctrl-C is caught, so a second one ends the process whatever it is doing.
  process.once('SIGINT', () => controller.abort());
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') throw error;
      if (stream === process.stdout) process.exit(0);
    });
  }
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
