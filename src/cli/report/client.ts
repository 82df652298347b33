// The code that runs in the page. Each function is embedded as its own source text, so it can use nothing from
// outside itself but its parameters and the browser's globals.
import type uPlot from 'uplot';
import type { Chart } from './charts.js';

/** Writes each point's name on the first side that is free. Better models come first, so they keep their labels. */
export function labelPoints(plot: uPlot, chart: Chart, ink: string): void {
  const { ctx, bbox } = plot;
  const unit = devicePixelRatio;
  const points = chart.series.map(({ label, values }) => {
    const at = values.findIndex((value) => value !== null);
    return { label, x: plot.valToPos(chart.x[at], 'x', true), y: plot.valToPos(values[at]!, 'y', true) };
  });
  const taken = points.map(({ x, y }) => ({ x: x - 5 * unit, y, width: 10 * unit }));
  ctx.save();
  Object.assign(ctx, {
    font: `${12 * unit}px system-ui, sans-serif`,
    fillStyle: ink,
    textAlign: 'left',
    textBaseline: 'middle',
  });
  for (const { label, x, y } of points) {
    const { width } = ctx.measureText(label);
    const place = [
      { x: x + 9 * unit, y, width },
      { x: x - 9 * unit - width, y, width },
      { x: x - width / 2, y: y - 14 * unit, width },
      { x: x - width / 2, y: y + 15 * unit, width },
    ].find(
      (box) =>
        box.x >= bbox.left &&
        box.x + width <= bbox.left + bbox.width &&
        taken.every(
          (other) => Math.abs(other.y - box.y) > 12 * unit || other.x > box.x + width || box.x > other.x + other.width,
        ),
    );
    if (!place) continue;
    taken.push(place);
    ctx.fillText(label, place.x, place.y);
  }
  ctx.restore();
}

export function drawChart(Plot: typeof uPlot, host: HTMLElement, chart: Chart, label: typeof labelPoints): void {
  const { kind, x, ticks } = chart;
  const colour = (name: string): string => getComputedStyle(host).getPropertyValue(name);
  const short = (value: number | null): string => (value === null ? '' : String(Number(value.toPrecision(4))));
  const font = '12px system-ui, sans-serif';
  const axis: uPlot.Axis = {
    font,
    labelFont: font,
    stroke: () => colour('--muted'),
    grid: { stroke: () => colour('--line'), width: 1 },
    ticks: { show: false },
    values: (_, splits) => splits.map(short),
  };
  const first = x[0];
  const last = x[x.length - 1];
  const horizontal: Record<Chart['kind'], [uPlot.Scale, uPlot.Axis]> = {
    points: [
      { distr: 3, range: () => [10 ** Math.floor(Math.log10(first / 1.2)), 10 ** Math.ceil(Math.log10(last * 1.2))] },
      { filter: (_, splits) => splits.map((value) => (/^0?\.?0*10*$/.test(short(value)) ? value : null)) },
    ],
    curve: [{}, { incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500, 1e3, 5e3, 2e4, 1e5], space: 36, grid: { show: false } }],
    bands: [
      { range: () => [first - 0.4, last + 0.4] },
      { splits: () => x, values: () => ticks!, size: 46, grid: { show: false } },
    ],
  };
  const [scale, xAxis] = horizontal[kind];
  const size = (): { width: number; height: number } => ({
    width: host.clientWidth,
    height: kind === 'curve' ? 210 : 320,
  });
  const padded: uPlot.Scale = { range: { min: { pad: 0.12 }, max: { pad: 0.12 } } };
  const plot = new Plot(
    {
      ...size(),
      scales: { x: { time: false, ...scale }, y: padded, right: padded },
      axes: [
        { ...axis, label: chart.xLabel, labelSize: 20, size: 28, ...xAxis },
        { ...axis, size: 52, space: 24 },
        ...(chart.series.some(({ right }) => right)
          ? [{ ...axis, scale: 'right', side: 1, size: 56, grid: { show: false } }]
          : []),
      ],
      cursor: { y: false, drag: { x: false, y: false } },
      legend: { markers: { width: 0, fill: (_, at) => chart.series[at - 1]?.colour ?? 'transparent' } },
      series: [
        {},
        ...chart.series.map((series): uPlot.Series => ({
          label: series.label,
          scale: series.right ? 'right' : 'y',
          stroke: series.colour,
          width: 2,
          dash: series.dashed ? [5, 4] : undefined,
          points: { show: kind !== 'curve', size: kind === 'points' ? 11 : 6, fill: series.colour },
          value: (_, value) => short(value),
        })),
      ],
      hooks: { draw: kind === 'points' ? [(self) => label(self, chart, colour('--ink'))] : [] },
    },
    [x, ...chart.series.map(({ values }) => values)],
    host,
  );
  new ResizeObserver(() => plot.setSize(size())).observe(host);
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => plot.redraw(false, true));
}

/** A heading's button puts the rows in the order of that column, best first. */
export function makeSortable(table: HTMLTableElement): void {
  const headings = Array.from(table.tHead!.rows[0].cells);
  headings.forEach((heading, column) =>
    heading.querySelector('button')?.addEventListener('click', () => {
      const place = (row: HTMLTableRowElement): number => Number(row.cells[column].dataset.place);
      table.tBodies[0].append(...Array.from(table.tBodies[0].rows).sort((a, b) => place(a) - place(b)));
      for (const other of headings) other.removeAttribute('aria-sort');
      heading.setAttribute('aria-sort', heading.dataset.order!);
    }),
  );
}
