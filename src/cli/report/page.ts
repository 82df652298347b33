// The comparison as one HTML page that loads nothing else.
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { formatCount, plural } from '../../base/wording.js';
import type { Comparison } from '../../evaluation/compare.js';
import { isError, metricLabel, type MetricName } from '../../evaluation/metrics.js';
import { asFlags, describeLists, describeSplit, formatMetric } from '../wording.js';
import { activityCharts, curveCharts, headlineMetrics, rankedBy, timeCharts, type Chart } from './charts.js';
import { drawChart, labelPoints, makeSortable } from './client.js';
import { Markup, markup } from './html.js';
import { leaderboard } from './leaderboard.js';
import { STYLE } from './style.js';

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

const START = `
for (const host of document.querySelectorAll('[data-chart]'))
  (${drawChart})(uPlot, host, JSON.parse(host.dataset.chart), ${labelPoints});
(${makeSortable})(document.querySelector('.queue'));`;

const readPlotLibrary = (file: string): Promise<string> =>
  readFile(createRequire(import.meta.url).resolve(`uplot/${file}`), 'utf8');

const tile = (label: string, headline: string, detail: string): Markup =>
  markup`<div class="card"><small>${label}</small><strong>${headline}</strong><small>${detail}</small></div>`;

function winner(metric: MetricName, comparison: Comparison): Markup {
  const ranked = rankedBy(metric, comparison);
  const [best] = ranked;
  const baseline = ranked.find((result) => result.baseline);
  const against =
    baseline && baseline !== best ? `, against ${formatMetric(baseline[metric])} for ${baseline.name}` : '';
  const score = `${metricLabel(metric, comparison.count)} ${formatMetric(best[metric])}${against}`;
  return tile(isError(metric) ? 'Best at predicting ratings' : 'Best at recommending', best.name, score);
}

function chartSection(title: string, explanation: string, charts: Chart[]): Markup | false {
  const figures = charts.map(
    (chart) => markup`<figure class="card"><figcaption>${chart.title} <small>${chart.hint}</small></figcaption>
<div data-chart="${JSON.stringify(chart)}"></div></figure>`,
  );
  if (charts.length === 0) return false;
  return markup`<h2>${title}</h2><p>${explanation}</p><div class="grid ${charts[0].kind === 'curve' && 'small'}">${figures}</div>`;
}

function listSection(title: string, explanation: string, entries: [string, Markup | string][]): Markup | false {
  const terms = entries.map(([term, text]) => markup`<dt>${term}</dt><dd>${text}</dd>`);
  return entries.length > 0 && markup`<h2>${title}</h2><p>${explanation}</p><dl class="card">${terms}</dl>`;
}

function body(comparison: Comparison, source: string): Markup {
  const { data, split, testRows, cold, results, failures } = comparison;
  const kind = data.feedback === 'explicit' ? 'rating' : 'interaction';
  const curveNote =
    data.feedback === 'explicit'
      ? ' Here NDCG counts the whole upper half of the scale as relevant, so it can differ from the leaderboard.'
      : '';
  return markup`<p class="brand">lowrank compare</p>
<h1>${source}</h1>
<p>${plural(data.rows, kind)} of ${plural(data.items, 'item')} by ${plural(data.users, 'user')}. Tested on ${describeSplit(split)} (seed ${split.seed}).</p>
<div class="grid tiles">
${headlineMetrics(comparison).map((metric) => winner(metric, comparison))}
${tile('Test rows', formatCount(testRows), `${formatCount(cold.rows)} with a cold user or item, scored like the rest`)}
</div>
<h2>Leaderboard</h2>
<p>${describeLists(comparison)} Choose a heading to sort by it.</p>
${leaderboard(comparison)}
${listSection(
  'Did not run',
  'These models could not be trained on this data.',
  failures.map(({ name, message }) => [name, message]),
)}
${chartSection('Accuracy against time', 'What each model gives for the time that one fit took.', timeCharts(comparison))}
${chartSection('Learning curves', `A held-out score that turns worse while the training loss still falls is overfitting. Unknown users and items are left out.${curveNote}`, curveCharts(comparison))}
${chartSection('Error by user activity', 'How accuracy changes with what a model knows of the user. Bands with few users are noisy.', activityCharts(comparison))}
${listSection(
  'Options',
  'As they were worked out for the training rows.',
  results
    .filter(({ parts }) => parts.length > 0)
    .map(({ name, parts }) => [
      name,
      markup`${parts.map(({ model, options }) => markup`<div><code>${asFlags({ model, ...options })}</code></div>`)}`,
    ]),
)}
${comparison.notes.length > 0 && markup`<h2>Notes</h2>${comparison.notes.map((note) => markup`<p>${note}</p>`)}`}`;
}

/** `source` names the data. */
export async function renderReport(comparison: Comparison, source: string): Promise<string> {
  const [library, libraryStyle, licence] = await Promise.all(
    ['dist/uPlot.iife.min.js', 'dist/uPlot.min.css', 'LICENSE'].map(readPlotLibrary),
  );
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>Models compared on ${source}</title>
<style>${new Markup(libraryStyle + STYLE)}</style>
</head>
<body>
<main>${body(comparison, source)}</main>
<script>${new Markup(`/* uPlot: ${licence} */\n${library}`)}</script>
<script>${new Markup(START)}</script>
</body>
</html>
`.source;
}
