import { host } from './host.js';

const TURN_MILLISECONDS = 16;
/** Some hosts stop the clock while code runs. There, work yields after reading the clock this many times. */
const TURN_LOOKS = 256;

/** Keeps long work from holding the event loop, and ends it when its signal is aborted. */
export class Pacer {
  private turnStart = performance.now();
  private frozenLooks = 0;
  /** Called whenever the event loop has had a turn. */
  onTurn?: () => void;

  constructor(readonly signal?: AbortSignal) {}

  get due(): boolean {
    const elapsed = performance.now() - this.turnStart;
    if (elapsed === 0) this.frozenLooks++;
    return this.signal?.aborted === true || elapsed > TURN_MILLISECONDS || this.frozenLooks > TURN_LOOKS;
  }

  async pause(): Promise<void> {
    if (!this.due) return;
    await host.nextTurn();
    this.turnStart = performance.now();
    this.frozenLooks = 0;
    this.signal?.throwIfAborted();
    this.onTurn?.();
  }
}
