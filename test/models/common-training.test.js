// What every model owes its callers while it trains.
import * as assert from 'uvu/assert';
import { startEngine } from '../../bindings/engine.js';
import { Workspace } from '../../bindings/workspace.js';
import { keysFor } from '../../src/data/keys.js';
import { dataset } from '../../src/index.js';
import { definitionOf } from '../../src/models/catalogue.js';
import { resolveOptions } from '../../src/serving/options.js';
import { estimateMemory } from '../../src/training/memory.js';
import { allClose, below, failure, refuses } from '../support/assertions.js';
import { forEachModel } from '../support/catalogue.js';
import { sideData } from '../support/planted.js';

const sameFile = (a, b) => Buffer.compare(a.save(), b.save()) === 0;

forEachModel((test, { description, rated, planted, train, held, side, data, trainOn }) => {
  const { id, options, uses } = description;
  const brief = options.iterations ? { iterations: 3 } : {};
  const needed = (all) => Object.fromEntries(Object.entries(all).filter(([name]) => uses[name] === 'required'));
  // Large enough to be cut into several ranges and grid blocks.
  const size = { users: 420, items: 150 };
  const large = () =>
    dataset(planted(size).train, Object.fromEntries(Object.entries(sideData(size)).filter(([name]) => uses[name])));

  test('gives one file at any thread count', async () => {
    const rows = large();
    // The first threaded fit gives the workers time to start, so that they take part in the second.
    const [early, alone, threaded] = [
      await trainOn(rows, { ...brief, threads: 3 }),
      await trainOn(rows, { ...brief, threads: 1 }),
      await trainOn(rows, { ...brief, threads: 3 }),
    ];
    assert.equal([alone.info.threads, threaded.info.threads], [1, 3]);
    assert.ok(sameFile(alone, early) && sameFile(alone, threaded));
  });

  test('reports progress that matches its curve', async () => {
    const reports = [];
    const { info } = await trainOn(data, { ...brief, onProgress: (progress) => reports.push(progress) });
    const { model, curve } = info.parts.at(-1);
    assert.equal(
      reports.slice(-curve.length).map((report) => [report.model, report.iteration, report.loss]),
      curve.map(({ iteration, loss }) => [model, iteration, loss]),
    );
    assert.ok(reports.every(({ iteration, iterations, loss }) => iteration <= iterations && Number.isFinite(loss)));
  });

  test('rejects with the reason of its signal', async () => {
    const controller = new AbortController();
    const reason = new Error('enough');
    assert.is(
      await failure(() => trainOn(data, { signal: controller.signal, onProgress: () => controller.abort(reason) })),
      reason,
    );
    assert.is((await failure(() => trainOn(data, { signal: AbortSignal.abort() }))).name, 'AbortError');
  });

  test('refuses unknown and out-of-range options', async () => {
    await refuses(() => trainOn(data, { sede: 1 }), 'UNKNOWN_OPTION', /"sede".*Did you mean "seed"/);
    for (const [name, { type, min, max }] of Object.entries(options)) {
      for (const value of type === 'choice' || type === 'boolean' ? ['nonsense'] : [min - 1, 2 * max + 1, NaN, '3']) {
        await refuses(() => trainOn(data, { [name]: value }), 'BAD_OPTION', new RegExp(name));
      }
    }
  });

  test('trains with every choice of every option', async () => {
    for (const [name, { choices = [] }] of Object.entries(options)) {
      for (const value of choices) {
        try {
          const model = await trainOn(data, { ...brief, [name]: value });
          assert.ok(model.predictMany(held).every(Number.isFinite), `${name}: ${value}`);
        } catch (error) {
          // A choice may need data of another kind, and must then say so.
          if (!['MISSING_DATA', 'BAD_VALUE'].includes(error.code)) throw error;
        }
      }
    }
  });

  test('answers after one row, equal values or a user with everything', async () => {
    const row = (user, item, value) => ({ user, item, ...(rated && { value }) });
    const cases = [
      [row('u0', 'i0', 4)],
      [0, 1, 2, 3, 4].map((at) => row(`u${at % 2}`, `i${at}`, 3)),
      [row('u0', 'i0', 5), row('u0', 'i1', 1), row('u1', 'i1', 4)],
    ];
    for (const rows of cases) {
      const model = await trainOn(dataset(rows, needed(sideData({ users: 3, items: 3 }))), brief);
      const scores = [
        model.predict('u0', 'i0'),
        ...['u0', 'u1', { history: ['i0'] }].flatMap((who) =>
          model.recommend(who, { includeSeen: true }).map(({ score }) => score),
        ),
      ];
      assert.ok(scores.length >= 4 && scores.every(Number.isFinite), JSON.stringify(rows));
    }
  });

  if (rated) {
    test('does not depend on the units of the scale', async () => {
      // A power of two, so that rounding plays no part.
      const factor = 64;
      const stars = await trainOn(data, { ...brief, feedback: 'explicit' });
      const points = await trainOn(
        dataset(
          train.map((row) => ({ ...row, value: factor * row.value })),
          side,
        ),
        { ...brief, feedback: 'explicit' },
      );
      allClose(
        points.predictMany(held).map((value) => value / factor),
        stars.predictMany(held),
        0.02,
      );
    });
  }

  const method = definitionOf(id);
  if (method.memory) {
    test('stays within its estimate of memory', async () => {
      const [rows, feedback] = [large(), rated ? 'explicit' : 'implicit'];
      const observed = { ...rows.read(feedback).data, events: rows.events(feedback) };
      const resolved = resolveOptions(method.options, brief, observed);
      const space = new Workspace(startEngine(1));
      const trainer = await method.train({ space, data: observed, options: resolved, key: keysFor(1), note() {} });
      for (let sweep = 0; sweep < (resolved.iterations ?? 1); sweep++)
        await space.scopeAsync(() => trainer.sweep(sweep));
      await trainer.parameters();
      // Without the slack that is meant for small things, which would hide a missing term at this size.
      below(space.peakBytes, 1.05 * method.memory(observed, resolved, 1) + 50_000, 'peak');
      below(estimateMemory(method, observed, resolved, 1), 4 * space.peakBytes + 12 * 2 ** 20, 'estimate');
    });
  }
});
