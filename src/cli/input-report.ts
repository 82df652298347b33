// How each file was read, in sentences.
import { plural, quote } from '../base/wording.js';
import { sourceName } from '../io/source/node-input.js';
import type { EdgesResult, FeaturesResult, FileReport, RatingsReport } from '../io/types.js';

const MOST_LISTED = 8;

const column = (name: string): string => (/^column \d+$/.test(name) ? name : quote(name));

function listed(names: string[]): string {
  const more = names.length - MOST_LISTED;
  return names.slice(0, MOST_LISTED).map(column).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

const roles = (columns: Record<string, string | undefined>): string[] =>
  Object.entries(columns).flatMap(([role, name]) => (name === undefined ? [] : `${role} = ${column(name)}`));

export const ignored = (names: string[]): string => (names.length > 0 ? ` Not used: ${listed(names)}.` : '');

export function describeFile(file: string, contents: string, report: FileReport, details: string[]): string[] {
  const { format, encoding, gzipped, header, notes } = report;
  const form = [format, gzipped && 'gzipped', encoding !== 'utf-8' && encoding, !header && 'no header'].filter(Boolean);
  const lines = [...details, ...notes].map((line) => `  ${line}`);
  return [`Read ${contents} from ${sourceName(file)} (${form.join(', ')}).`, ...lines];
}

export function describeRatings(file: string, report: RatingsReport): string[] {
  const { rows, users, items, layout, columns, feedback, feedbackReason, scale, emptyValues } = report;
  const wide = layout === 'wide';
  const parts = [...roles(columns), ...(wide ? [`the rest are ${columns.item ? 'users' : 'items'}`] : [])];
  const range = scale ? ` from ${scale.min} to ${scale.max}` : '';
  return describeFile(
    file,
    `${plural(rows, wide ? 'value' : 'row')}, ${plural(users, 'user')} and ${plural(items, 'item')}`,
    report,
    [
      ...(parts.length > 0 ? [`Columns: ${parts.join(', ')}.${ignored(report.ignoredColumns)}`] : []),
      `Taken as ${feedback === 'explicit' ? 'ratings' : 'counts'}${range}, because ${feedbackReason}.`,
      ...(wide && emptyValues > 0 ? [`Left out ${plural(emptyValues, 'empty cell')}.`] : []),
    ],
  );
}

export function describeFeatures(file: string, { features, report }: FeaturesResult): string[] {
  const kinds = [...new Set(report.columns.map(({ kind }) => kind))].map(
    (kind) => `${kind} = ${listed(report.columns.filter((other) => other.kind === kind).map(({ name }) => name))}`,
  );
  return describeFile(file, `${plural(features.length, 'row')} of features`, report, [
    `Columns: id = ${column(report.idColumn)}; ${kinds.join('; ')}.${ignored(report.ignoredColumns)}`,
  ]);
}

export function describeEdges(file: string, { edges, report }: EdgesResult): string[] {
  return describeFile(file, plural(edges.length, 'edge'), report, [`Columns: ${roles(report.columns).join(', ')}.`]);
}
