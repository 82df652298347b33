import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withProgress } from '../../src/cli/progress.js';
import { crossValidate, fit } from '../../src/index.js';
import { biases } from '../../src/models/biases/index.js';
import { ProgressReporter } from '../../src/training/duration.js';
import { tastes } from '../support/planted.js';

const FIT = { model: 'als', stage: 'training', iterations: 100 };
const LONG = { seconds: 1200, shorten: 'Lower anchors.' };

function reporterWithClock() {
  const [clock, reports, pacer] = [{ seconds: 0 }, [], new Pacer()];
  const reporter = new ProgressReporter(
    pacer,
    (report) => reports.push(report),
    () => clock.seconds,
  );
  return { clock, reports, pacer, reporter };
}

function iterate({ clock, reporter }, count, seconds) {
  for (let iteration = 1; iteration <= count; iteration++) {
    clock.seconds += seconds;
    reporter.report({ ...FIT, iteration, loss: 1 });
  }
}

async function withLongWork(action) {
  biases.work = () => LONG;
  try {
    await action();
  } finally {
    delete biases.work;
  }
}

test('counted work warns before the first iteration, and allows for threads', () => {
  const { reports, reporter } = reporterWithClock();
  reporter.start(FIT, 2, LONG);
  assert.equal(
    reports.map(({ iteration, warning, expectedSeconds }) => [iteration, warning, expectedSeconds]),
    [[0, 'als may take about 10 minutes. Lower anchors.', 600]],
  );
});

test('a short fit reports its iterations and nothing else', () => {
  const watched = reporterWithClock();
  watched.reporter.start(FIT, 1, { ...LONG, seconds: 100 });
  iterate(watched, 100, 1);
  assert.is(watched.reports.length, 100);
  assert.equal(watched.reports.at(-1), { ...FIT, iteration: 100, loss: 1 });
  assert.is(watched.pacer.onTurn, undefined);
});

test('without counted work, the pace of the first iterations warns, once', () => {
  const watched = reporterWithClock();
  watched.reporter.start(FIT, 1);
  iterate(watched, 10, 3);
  assert.equal(
    watched.reports.filter(({ warning }) => warning).map(({ iteration, warning }) => [iteration, warning]),
    [[2, 'als may take about 5 minutes. Lower iterations, which is 100, to shorten it.']],
  );
});

test('a long fit reports within an iteration, once a second', async () => {
  const { clock, reports, pacer, reporter } = reporterWithClock();
  Object.defineProperty(pacer, 'due', { value: true });
  reporter.start(FIT, 1, LONG);
  for (let turn = 0; turn < 5; turn++) {
    clock.seconds += 0.5;
    await pacer.pause();
  }
  assert.equal(
    reports.map(({ seconds }) => seconds),
    [0, 1, 2],
  );
});

test('fit and studies pass the warning on', () =>
  withLongWork(async () => {
    const [{ train }, reports] = [tastes(), []];
    const options = { model: 'biases', threads: 1, onProgress: (report) => reports.push(report) };
    await fit(train, options);
    assert.match(reports[0].warning, /biases may take about 20 minutes/);
    await crossValidate(train, { ...options, folds: 2 });
    assert.equal(
      reports.filter(({ warning, total }) => warning && total).map(({ done }) => done),
      [0, 1],
    );
  }));

test('the command prints the warning where there is no terminal', () =>
  withLongWork(async () => {
    const [{ write, isTTY }, lines] = [process.stderr, []];
    Object.assign(process.stderr, { isTTY: false, write: (line) => lines.push(line) });
    try {
      await withProgress((onProgress) => fit(tastes().train, { model: 'biases', threads: 1, onProgress }));
    } finally {
      Object.assign(process.stderr, { write, isTTY });
    }
    assert.equal(lines, ['biases may take about 20 minutes. Lower anchors.\n']);
  }));

test.run();
