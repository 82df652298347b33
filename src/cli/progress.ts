import { SingleBar } from 'cli-progress';
import type { StudyProgress } from '../evaluation/study.js';
import type { Progress } from '../training/run.js';
import { formatNumber, remark } from './output.js';

type Step = { done: number; total: number; label: string; detail: string };
type Listener<Event> = (event: Event) => void;

/** Where there is no terminal to draw a bar on, a long fit writes a line this often. */
const LINE_MILLISECONDS = 15_000;

function asLines<Event extends { warning?: string }>(describe: (event: Event) => Step): Listener<Event> {
  let lastLine = Infinity;
  return (event) => {
    if (!event.warning && performance.now() - lastLine < LINE_MILLISECONDS) return;
    const { done, total, label, detail } = describe(event);
    remark(event.warning ?? `${label} ${done}/${total}  ${detail}`);
    lastLine = performance.now();
  };
}

/** Shows a bar on standard error while `work` runs, if that is a terminal. A warning is printed either way. */
async function withBar<Event extends { warning?: string }, Result>(
  describe: (event: Event) => Step,
  work: (onProgress: Listener<Event>) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work(asLines(describe));
  const bar = new SingleBar({
    format: '{label} {bar} {value}/{total}  {detail}',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    barsize: 24,
    clearOnComplete: true,
    // Lines are cut to fit; turning the terminal's wrapping off would outlast a killed process.
    linewrap: true,
  });
  try {
    return await work((event) => {
      const { done, total, ...payload } = describe(event);
      if (event.warning) {
        bar.stop();
        remark(event.warning);
      }
      if (!bar.isActive) bar.start(total, done, payload);
      bar.setTotal(total);
      bar.update(done, payload);
    });
  } finally {
    bar.stop();
  }
}

function detailOf({ loss, seconds, expectedSeconds }: Progress): string {
  const spent = seconds === undefined ? '' : `${seconds.toFixed(0)} s of about ${expectedSeconds!.toFixed(0)}`;
  return [Number.isNaN(loss) ? '' : `loss ${formatNumber(loss)}`, spent].filter(Boolean).join(', ');
}

/** Counts the iterations of one fit. */
export function withProgress<Result>(
  work: (onProgress?: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  return withBar(
    (progress: Progress) => ({
      done: progress.iteration,
      total: progress.iterations,
      label: `${progress.stage} ${progress.model}`,
      detail: detailOf(progress),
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
