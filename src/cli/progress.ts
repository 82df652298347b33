import { SingleBar } from 'cli-progress';
import type { Progress } from '../training/run.js';
import { formatNumber } from './output.js';

/** Shows a bar on standard error while `work` runs, if that is a terminal. */
export async function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const bar = new SingleBar({
    format: '{label} {bar} {value}/{total}  loss {loss}',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    barsize: 24,
    clearOnComplete: true,
    // Lines are cut to fit; turning the terminal's wrapping off would outlast a killed process.
    linewrap: true,
  });
  let started = false;
  try {
    return await work(({ model, stage, iteration, iterations, loss }) => {
      const payload = { label: `${stage} ${model}`, loss: formatNumber(loss) };
      if (!started) bar.start(iterations, iteration, payload);
      started = true;
      bar.setTotal(iterations);
      bar.update(iteration, payload);
    });
  } finally {
    bar.stop();
  }
}
