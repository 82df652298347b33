import { test } from 'uvu';
import * as assert from 'uvu/assert';
import { Pacer } from '../../bindings/pacer.js';
import { withThreads } from '../../bindings/workspace.js';
import { kMeans, kMeansBytes } from '../../src/models/common/k-means.js';
import { allClose, below, close } from '../support/assertions.js';
import { generator, mean } from '../support/planted.js';

const cluster = (rows, count, iterations) =>
  withThreads(1, new Pacer(), async (space) => {
    const points = space.matrix(rows.length, rows[0].length).write(Float32Array.from(rows.flat()));
    const before = space.usedBytes;
    const { centres, clusters, inertia } = await kMeans(space, points, count, 7, iterations);
    below(space.peakBytes - before, kMeansBytes(rows.length, rows[0].length, count) + 1000, 'memory');
    return {
      centres: Array.from({ length: count }, (_, at) => [...centres.row(at)]),
      clusters: [...clusters.read()],
      inertia,
    };
  });
const squaredGap = (a, b) => a.reduce((sum, value, k) => sum + (value - b[k]) ** 2, 0);

test('ends with each point at its nearest centre, and each centre at the mean of its points', async () => {
  const { normal } = generator(1);
  const rows = Array.from({ length: 203 }, () => Array.from({ length: 7 }, normal));
  const { centres, clusters, inertia } = await cluster(rows, 5, 100);
  const gaps = rows.map((row) => centres.map((centre) => squaredGap(row, centre)));
  assert.equal(
    clusters,
    gaps.map((own) => own.indexOf(Math.min(...own))),
  );
  close(inertia, rows.length * mean(gaps.map((own) => Math.min(...own))), 1e-2);
  centres.forEach((centre, at) => {
    const members = rows.filter((_, row) => clusters[row] === at);
    allClose(
      centre,
      centre.map((_, k) => mean(members.map((row) => row[k]))),
      1e-5,
    );
  });
});

test('finds a small, distant cluster', async () => {
  const { normal } = generator(2);
  const groups = Array.from({ length: 300 }, (_, at) => (at < 3 ? 2 : at % 2));
  const { clusters } = await cluster(
    groups.map((group) => [100 * group + normal(), normal()]),
    3,
  );
  assert.is(new Set(clusters).size, 3);
  assert.is(new Set(clusters.map((own, at) => `${own} ${groups[at]}`)).size, 3);
});

test('takes more clusters than distinct points', async () => {
  const { centres, inertia } = await cluster([[1], [1], [4]], 5);
  assert.equal([inertia, [...new Set(centres.flat())].sort()], [0, [1, 4]]);
});

test.run();
