import { SingleBar } from 'cli-progress';
import type { StudyProgress } from '../evaluation/study.js';
import type { Progress } from '../training/run.js';
import { formatNumber } from './output.js';

type Step = { done: number; total: number; label: string; detail: string };

/** Shows a bar on standard error while `work` runs, if that is a terminal. */
async function withBar<Event, Result>(
  describe: (event: Event) => Step,
  work: (onProgress?: (event: Event) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work();
  const bar = new SingleBar({
    format: '{label} {bar} {value}/{total}  {detail}',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    barsize: 24,
    clearOnComplete: true,
    // Lines are cut to fit; turning the terminal's wrapping off would outlast a killed process.
    linewrap: true,
  });
  let started = false;
  try {
    return await work((event) => {
      const { done, total, ...payload } = describe(event);
      if (!started) bar.start(total, done, payload);
      started = true;
      bar.setTotal(total);
      bar.update(done, payload);
    });
  } finally {
    bar.stop();
  }
}

/** Counts the iterations of one fit. */
export function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  return withBar(
    ({ model, stage, iteration, iterations, loss }: Progress) => ({
      done: iteration,
      total: iterations,
      label: `${stage} ${model}`,
      detail: `loss ${formatNumber(loss)}`,
    }),
    work,
  );
}

/** Counts folds, trials or models. */
export function withStudyProgress<Result>(
  label: string,
  work: (onProgress?: (progress: StudyProgress) => void) => Promise<Result>,
): Promise<Result> {
  return withBar(({ done, total, model }: StudyProgress) => ({ done, total, label, detail: model }), work);
}
