// A comparison as charts, in plain data for the page to draw.
import { bandLabel } from '../../evaluation/activity.js';
import type { BaselineName } from '../../evaluation/baselines.js';
import type { Comparison, Contestant } from '../../evaluation/compare.js';
import { betterFirst, isError, lowerIsBetter, metricLabel, type MetricName } from '../../evaluation/metrics.js';
import { models } from '../../models/descriptions.js';

export interface Series {
  readonly label: string;
  readonly colour: string;
  readonly values: (number | null)[];
  readonly dashed?: boolean;
  /** Drawn against a second axis, on the right. */
  readonly right?: boolean;
}

export interface Chart {
  /** `points` has one labelled point in each series, and a logarithmic x. `bands` names its x values in `ticks`. */
  readonly kind: 'points' | 'curve' | 'bands';
  readonly title: string;
  readonly hint: string;
  readonly xLabel: string;
  readonly x: number[];
  readonly ticks?: string[];
  readonly series: Series[];
}

/** Legible on light and on dark. */
const PALETTE = [
  '#3b76e0',
  '#e8762c',
  '#1fa37a',
  '#c653b4',
  '#d9a400',
  '#e04a55',
  '#17a5c4',
  '#8465e0',
  '#7ea821',
  '#b0774d',
];
const GREY = '#a3abb9';
/** Muted, so that the models stand out. */
const BASELINE_COLOURS: Record<BaselineName, string> = {
  biases: '#66738a',
  popular: GREY,
  'recent-popular': '#7f9f9b',
  'own-items': '#a8909f',
};
const MOST_LINES = 8;
/** A logarithmic axis has no zero. */
const LEAST_SECONDS = 0.001;

export function colourOf(result: Contestant, { results }: Comparison): string {
  if (result.baseline) return BASELINE_COLOURS[result.model as BaselineName];
  return PALETTE[results.filter(({ baseline }) => !baseline).indexOf(result) % PALETTE.length];
}

const direction = (metric: MetricName): string => (lowerIsBetter(metric) ? 'lower is better' : 'higher is better');

/** One metric for ratings and one for lists, with the comparison's own first. */
export function headlineMetrics({ metric, results }: Comparison): MetricName[] {
  const pair: MetricName[] = [metric, isError(metric) ? 'ndcg' : 'rmse'];
  return pair.filter((name) => results.some((result) => result[name] !== undefined));
}

export const rankedBy = (metric: MetricName, { results }: Comparison): Contestant[] =>
  results.filter((result) => result[metric] !== undefined).sort((a, b) => betterFirst(metric, a[metric], b[metric]));

export function timeCharts(comparison: Comparison): Chart[] {
  return headlineMetrics(comparison).map((metric) => {
    const results = rankedBy(metric, comparison);
    const byTime = results.toSorted((a, b) => a.seconds - b.seconds);
    return {
      kind: 'points',
      title: metricLabel(metric, comparison.count),
      hint: direction(metric),
      xLabel: 'training time in seconds',
      x: byTime.map(({ seconds }) => Math.max(LEAST_SECONDS, seconds)),
      series: results.map((result) => ({
        label: result.name,
        colour: colourOf(result, comparison),
        values: byTime.map((other) => (other === result ? result[metric]! : null)),
      })),
    };
  });
}

export function curveCharts(comparison: Comparison): Chart[] {
  return comparison.results.flatMap((result) =>
    result.parts
      .filter(({ curve }) => curve.length > 1)
      .map(({ model, task, curve }): Chart => {
        const colour = colourOf(result, comparison);
        const watched = curve.some(({ validation }) => validation !== undefined);
        const loss = {
          label: models.find(({ id }) => id === model)?.loss ?? 'training loss',
          values: curve.map(({ loss }) => loss),
        };
        const held = {
          label: task === 'rating' ? 'held-out RMSE' : 'held-out NDCG@10',
          colour,
          values: curve.map(({ validation }) => validation ?? null),
        };
        // Two errors in the same units share an axis, so that the gap between them shows.
        const right = loss.label !== 'training RMSE';
        return {
          kind: 'curve',
          title: result.name,
          hint: model === result.model ? '' : model,
          xLabel: 'iteration',
          x: curve.map(({ iteration }) => iteration),
          series: watched
            ? [
                held,
                { ...loss, label: right ? `${loss.label} (right)` : loss.label, colour: GREY, dashed: true, right },
              ]
            : [{ ...loss, colour }],
        };
      }),
  );
}

export function activityCharts(comparison: Comparison): Chart[] {
  return headlineMetrics(comparison).map((headline) => {
    const metric = isError(headline) ? 'rmse' : 'ndcg';
    const ranked = rankedBy(metric, comparison);
    const results = ranked.filter((result, place) => place < MOST_LINES || result.baseline);
    const bands = results[0].byActivity;
    return {
      kind: 'bands',
      title: metricLabel(metric, comparison.count),
      hint: direction(metric) + (results.length < ranked.length ? `; the best ${MOST_LINES} and the baselines` : ''),
      xLabel: 'training rows of the user, over the number of such users',
      x: bands.map((_, at) => at),
      ticks: bands.map((band) => `${bandLabel(band)}\n${band.users}`),
      series: results.map((result) => ({
        label: result.name,
        colour: colourOf(result, comparison),
        dashed: result.baseline,
        values: result.byActivity.map((band) => band[metric] ?? null),
      })),
    };
  });
}
