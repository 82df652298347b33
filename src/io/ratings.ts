// A ratings file as a Dataset, with a report of how it was read.
import { checkChoice } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { formatCount, plural, quote } from '../base/wording.js';
import type { LongRows } from '../data/blocks.js';
import { checkMeaning, contentsOf, Dataset, type DatasetOptions } from '../data/dataset.js';
import type { Feedback } from '../data/feedback.js';
import type { IndexedRows, RowFacts } from '../data/indexed.js';
import { MERGE_RULES } from '../data/interactions.js';
import { SIDE_NAMES } from '../data/observations.js';
import { RowCollector } from '../data/rows.js';
import { indexInMemory } from '../data/typed-rows.js';
import { describeLookalikes } from './cells/ids.js';
import { columnsNamed, feedbackNamed } from './column-names.js';
import { checkFileOptions, type FileOptions } from './options.js';
import {
  findRatingColumns,
  findWideColumns,
  LABEL_ROLES,
  LAYOUTS,
  ROLES,
  type ColumnOptions,
  type RatingColumns,
} from './rating-columns.js';
import { RatingRows, ZEROS, type Zeros } from './rating-rows.js';
import { ambiguous, flag } from './refusals.js';
import type { Input } from './source/input.js';
import { withTable, type FileReport, type Table } from './table.js';

export interface RatingsOptions extends FileOptions, ColumnOptions, DatasetOptions {
  /** Whether a zero is a value, or stands for an empty cell. */
  zeros?: Zeros;
}

export interface RatingsReport extends FileReport {
  layout: 'long' | 'wide';
  /** Each role's name in the header, or "column 3". A wide table has only the column that names its rows. */
  columns: { user?: string; item?: string; value?: string; time?: string; event?: string; basket?: string };
  ignoredColumns: string[];
  /** Rows kept, before repeats are merged. */
  rows: number;
  users: number;
  items: number;
  feedback: Feedback;
  feedbackReason: string;
  /** Absent where the rows have no values. */
  scale?: { min: number; max: number };
  duplicatesMerged: number;
  /** Rows, or cells of a wide table, that were left out for having no value. */
  emptyValues: number;
}

export interface RatingsResult {
  data: Dataset;
  report: RatingsReport;
}

export const RATINGS_OPTIONS = [
  'userColumn',
  'itemColumn',
  'valueColumn',
  'timeColumn',
  'eventColumn',
  'basketColumn',
  'events',
  'layout',
  'zeros',
  'duplicates',
  'feedback',
  'scale',
] as const;

/** @internal Where rows go as they are read, and how they are then sorted. */
export interface RowSink<Matrix extends LongRows> {
  readonly rows: RowCollector;
  /** Whether it keeps types of event and baskets. One that does not says so in its rows' notes. */
  readonly keepsLabels?: boolean;
  /** Set where the rows change a trained model, which weighs their events itself. They may then be all dislikes. */
  readonly forModel?: boolean;
  index(options: DatasetOptions): IndexedRows<Matrix> | Promise<IndexedRows<Matrix>>;
}

type Collected<Matrix extends LongRows> = { data: IndexedRows<Matrix>; report: RatingsReport };
type Decision = { feedback: Feedback; reason: string };

/** A header outweighs the shape of the values, except where they cannot be what it says. */
function decideFeedback(data: RowFacts, read: RatingRows, valueName: string | undefined, wide: boolean): Decision {
  const inferred = { feedback: data.feedback, reason: data.feedbackReason ?? 'that was asked for' };
  if (!data.feedbackReason) return inferred;
  const { min, max, wholeNumbers } = data.summary;
  if (wide && read.empty === 0 && wholeNumbers && min >= 0 && max <= 1)
    return { feedback: 'implicit', reason: 'every cell is 0 or 1' };
  const named = valueName === undefined ? undefined : feedbackNamed(valueName);
  if (!named || (named === 'explicit' && data.feedback === 'implicit' && (max === 1 || max > 100))) return inferred;
  if (named === 'implicit' && read.firstNegative)
    throw ambiguous(
      `${read.firstNegative}, but ${quote(valueName)} should hold counts. Remove such rows, or read the values as ratings with ${flag('feedback', 'explicit')}.`,
    );
  return { feedback: named, reason: `the column is named ${quote(valueName)}` };
}

/** JSON may bring a key long after the columns were chosen. */
function refuseLateColumns(table: Table, firstWidth: number, missing: ('value' | 'time')[]): void {
  for (const role of missing) {
    const [late] = columnsNamed(table.names?.slice(firstWidth) ?? [], role);
    if (late === undefined) continue;
    throw ambiguous(
      `The first rows have no ${table.list([firstWidth + late])}, though later ones do. Give the first row that key, or ignore it with ${flag(`${role}Column`, 'none')}.`,
    );
  }
}

async function collect<Matrix extends LongRows>(
  table: Table,
  options: RatingsOptions,
  sink: RowSink<Matrix>,
): Promise<Collected<Matrix>> {
  const firstWidth = table.width;
  const wide = findWideColumns(table, options);
  const long = wide ? undefined : findRatingColumns(table, options);
  const found: Partial<RatingColumns> = long ?? { [wide!.rows]: wide!.id, time: wide!.time };
  const roles = sink.keepsLabels ? [...ROLES, ...LABEL_ROLES] : ROLES;
  const used = new Map(roles.flatMap((role) => (found[role] === undefined ? [] : [[role, found[role]] as const])));
  const read = new RatingRows(table, found.time, options.zeros, sink.rows);
  await (wide ? read.readWide(wide) : read.readLong(long!, sink.keepsLabels === true));
  if (long)
    refuseLateColumns(
      table,
      firstWidth,
      (['value', 'time'] as const).filter((role) => !used.has(role) && options[`${role}Column`] === undefined),
    );

  const { rows } = read;
  const [users, items] = [rows.users.size, rows.items.size];
  table.notes.push(...describeLookalikes(rows.users, 'user'), ...describeLookalikes(rows.items, 'item'));
  const {
    userFeatures,
    itemFeatures,
    userGraph,
    itemGraph,
    text,
    duplicates,
    feedback: asked,
    scale,
    events,
  } = options;
  if (events && found.event === undefined)
    table.notes.push(`Found no column of events to weigh. If there is one, name it with ${flag('eventColumn')}.`);
  let data = await sink.index({
    userFeatures,
    itemFeatures,
    userGraph,
    itemGraph,
    text,
    duplicates,
    feedback: asked,
    scale,
    events,
  });
  const columns: RatingsReport['columns'] = Object.fromEntries([...used].map(([role, at]) => [role, table.nameOf(at)]));
  const { feedback, reason } = decideFeedback(data, read, columns.value, wide !== undefined);
  if (feedback !== data.feedback) data = data.withInferred({ feedback, reason });
  if (wide && feedback === 'explicit') read.refuseDoubtfulZeros();
  const merged = sink.forModel && rows.isTyped ? undefined : data.read(feedback);
  // The summary counts an event without a value as 1, which is no rating.
  const given = rows.valueless > 0 && feedback === 'explicit' ? merged?.data.values : data.summary;
  const range = feedback === 'explicit' ? (merged?.data.values.scale ?? merged?.clippedTo ?? given) : given;

  if (long && read.empty > 0)
    table.notes.push(
      `Left out ${plural(read.empty, 'row')} with an empty value, the first at ${table.place(read.firstEmptyLine).toLowerCase()}.`,
    );
  for (const [role, rated, all] of [
    ['user', users, data.contents.users.size],
    ['item', items, data.contents.items.size],
  ] as const) {
    if (all > rated)
      table.notes.push(
        `The features and graphs add ${plural(all - rated, role)} to the ${formatCount(rated)} with rows.`,
      );
  }
  table.notes.push(...(merged?.notes ?? []));
  const report: RatingsReport = {
    ...table.report(),
    layout: wide ? 'wide' : 'long',
    columns,
    ignoredColumns: wide
      ? []
      : table.columns.filter((at) => ![...used.values()].includes(at)).map((at) => table.nameOf(at)),
    rows: rows.count,
    users,
    items,
    feedback,
    feedbackReason: reason,
    scale: data.hasValues && range ? { min: range.min, max: range.max } : undefined,
    duplicatesMerged: merged?.duplicatesMerged ?? 0,
    emptyValues: read.empty,
  };
  return { data, report };
}

/** @internal */
export async function loadRatingsInto<Matrix extends LongRows>(
  sink: RowSink<Matrix>,
  input: Input,
  options: RatingsOptions,
): Promise<Collected<Matrix>> {
  checkFileOptions(options, [...RATINGS_OPTIONS, ...SIDE_NAMES, 'text'], 'The ratings reader');
  if (options.layout !== undefined) checkChoice('layout', options.layout, LAYOUTS);
  if (options.zeros !== undefined) checkChoice('zeros', options.zeros, ZEROS);
  if (options.duplicates !== undefined) checkChoice('duplicates', options.duplicates, [...MERGE_RULES, 'error']);
  checkMeaning(options);
  if (options.events && !sink.keepsLabels)
    throw new LowrankError(
      'UNSUPPORTED',
      `Training from a file in shards does not read types of event, so it cannot take ${flag('events')}.`,
    );
  return withTable(input, options, (table) => collect(table, options, sink));
}

export async function loadRatings(
  input: Input,
  options: RatingsOptions,
  { forModel = false } = {},
): Promise<RatingsResult> {
  const rows = new RowCollector();
  const sink = {
    rows,
    keepsLabels: true,
    forModel,
    index: (own: DatasetOptions) => indexInMemory(contentsOf(rows, own)),
  };
  const { data, report } = await loadRatingsInto(sink, input, options);
  return { data: new Dataset(data.contents, data), report };
}
