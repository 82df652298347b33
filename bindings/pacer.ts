import { host } from './host.js';

const TURN_MILLISECONDS = 16;

/** Keeps long work from holding the event loop, and ends it when its signal is aborted. */
export class Pacer {
  private turnStart = performance.now();

  constructor(private readonly signal?: AbortSignal) {}

  get due(): boolean {
    return this.signal?.aborted === true || performance.now() - this.turnStart > TURN_MILLISECONDS;
  }

  async pause(): Promise<void> {
    if (!this.due) return;
    await host.nextTurn();
    this.turnStart = performance.now();
    this.signal?.throwIfAborted();
  }
}
