import type { Comparison, Contestant } from '../../evaluation/compare.js';
import { lowerIsBetter, METRIC_NAMES, metricLabel, OBJECTIVES, type MetricName } from '../../evaluation/metrics.js';
import { formatMetric, formatSeconds } from '../wording.js';
import { colourOf, rankedBy } from './charts.js';
import { markup, type Markup } from './html.js';

function heading(label: string, ascending: boolean, sorted: boolean): Markup {
  const order = ascending ? 'ascending' : 'descending';
  return markup`<th scope="col" data-order="${order}" ${sorted && markup`aria-sort="${order}"`}><button>${label}</button></th>`;
}

function metricCell(result: Contestant, name: MetricName, comparison: Comparison): Markup {
  if (result[name] === undefined) return markup`<td class="absent" data-place="${comparison.results.length}">–</td>`;
  const ranked = rankedBy(name, comparison);
  const best = (OBJECTIVES as readonly string[]).includes(name) && result[name] === ranked[0][name];
  return markup`<td ${best && markup`class="best"`} data-place="${ranked.indexOf(result)}"><span>${formatMetric(result[name])}</span></td>`;
}

export function leaderboard(comparison: Comparison): Markup {
  const { results, metric, count } = comparison;
  const names = METRIC_NAMES.filter((name) => results.some((result) => result[name] !== undefined));
  const headings = names.map((name) => heading(metricLabel(name, count), lowerIsBetter(name), name === metric));
  const rows = results.map(
    (result) => markup`<tr>
<th scope="row"><span class="dot" style="background: ${colourOf(result, comparison)}"></span>${result.name} ${result.baseline && markup`<small>baseline</small>`}</th>
${names.map((name) => metricCell(result, name, comparison))}
<td data-place="${result.seconds}">${formatSeconds(result.seconds)}</td>
</tr>`,
  );
  return markup`<div class="card scroll"><table class="queue">
<thead><tr><th scope="col">model</th>${headings}${heading('training', true, false)}</tr></thead>
<tbody>${rows}</tbody>
</table></div>`;
}
