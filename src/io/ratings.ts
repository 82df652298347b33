// A ratings file as a Dataset, with a report of how it was read.
import { LowrankError } from '../base/errors.js';
import { formatCount, plural } from '../base/wording.js';
import type { LongRows } from '../data/blocks.js';
import { contentsOf, Dataset, type DatasetOptions } from '../data/dataset.js';
import type { Feedback } from '../data/feedback.js';
import type { IndexedRows } from '../data/indexed.js';
import { RowCollector } from '../data/rows.js';
import { indexInMemory } from '../data/typed-rows.js';
import { describeLookalikes } from './cells/ids.js';
import { columnsNamed, feedbackNamed, rankColumns } from './column-names.js';
import { findRatingColumns } from './ratings/columns.js';
import { readLong } from './ratings/long.js';
import { findMeaning } from './ratings/meaning.js';
import { withRatingsTable } from './ratings/open.js';
import {
  ALL_ROLES,
  checkRatingsOptions,
  datasetOptionsOf,
  ROLES,
  type Layout,
  type RatingsOptions,
} from './ratings/options.js';
import { countWithRows, isTradeEvent } from './ratings/returns.js';
import type { Found } from './ratings/roles.js';
import { RatingRows } from './ratings/rows.js';
import { findWideColumns, readWide } from './ratings/wide.js';
import { ambiguous, flag } from './refusals.js';
import type { Input } from './source/input.js';
import type { FileReport, Table } from './table.js';

export { RATINGS_OPTIONS, type RatingsOptions } from './ratings/options.js';

export interface RatingsReport extends FileReport {
  layout: Layout;
  /** Each role's name in the header, or "column 3". A wide table has only the column that names its rows, and lines of items have none. */
  columns: { user?: string; item?: string; value?: string; time?: string; event?: string; basket?: string };
  ignoredColumns: string[];
  /** Rows kept, after returns are netted and before repeats are merged. */
  rows: number;
  users: number;
  items: number;
  feedback: Feedback;
  feedbackReason: string;
  /** Absent where the rows have no values. */
  scale?: { min: number; max: number };
  duplicatesMerged: number;
  /** Rows, or cells of a wide table, that were left out for having no value or a `missing` one. */
  emptyValues: number;
}

export interface RatingsResult {
  data: Dataset;
  report: RatingsReport;
}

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

/** JSON may bring a key long after the columns were chosen. */
function refuseLateColumns(table: Table, firstWidth: number, found: Found, options: RatingsOptions): void {
  for (const role of ['value', 'time'] as const) {
    const [late] = columnsNamed(table.names?.slice(firstWidth) ?? [], role);
    if (late === undefined || (found[role] ?? options[`${role}Column`]) !== undefined) continue;
    throw ambiguous(
      `The first rows have no ${table.list([firstWidth + late])}, though later ones do. Give the first row that key, or ignore it with ${flag(`${role}Column`, 'none')}.`,
    );
  }
}

/** Chooses the columns, and reads every row into the sink. */
async function readRows(
  table: Table,
  options: RatingsOptions,
  { rows, keepsLabels }: Omit<RowSink<LongRows>, 'index'>,
): Promise<{ read: RatingRows; found: Found; isWide: boolean; areAmounts: boolean }> {
  const firstWidth = table.width;
  const wide = findWideColumns(table, options);
  if (wide) {
    const read = new RatingRows(table, options, wide.time, rows);
    await readWide(read, wide);
    return { read, found: { [wide.rows]: wide.id, time: wide.time }, isWide: true, areAmounts: false };
  }
  const found = findRatingColumns(table, options);
  const { value, event } = found;
  const valueName = value === undefined ? '' : table.nameOf(value);
  const isUnnamed = value !== undefined && rankColumns([valueName], 'value').length === 0;
  const areAmounts = isUnnamed && options.valueColumn === undefined && event === value - 1;
  const areCounts = value === undefined || areAmounts || feedbackNamed(valueName) === 'implicit';
  const mayBeReturns =
    event !== undefined &&
    areCounts &&
    !options.events &&
    options.feedback !== 'explicit' &&
    table.sampleOf(event).some(isTradeEvent);
  const read = new RatingRows(table, options, found.time, rows, { needNoValue: keepsLabels, mayBeReturns });
  await readLong(read, found);
  refuseLateColumns(table, firstWidth, found, options);
  if (options.missing !== undefined && value === undefined)
    table.notes.push(
      `Found no values that could be missing. If there are some, name them with ${flag('valueColumn')}.`,
    );
  return { read, found, isWide: false, areAmounts };
}

async function collect<Matrix extends LongRows>(
  table: Table,
  options: RatingsOptions,
  sink: RowSink<Matrix>,
): Promise<Collected<Matrix>> {
  const { read, found, isWide, areAmounts } = await readRows(table, options, sink);
  const { rows, values } = read;
  const roles = (sink.keepsLabels ? ALL_ROLES : ROLES).filter((role) => found[role] !== undefined);
  const columns: RatingsReport['columns'] = Object.fromEntries(roles.map((role) => [role, table.nameOf(found[role]!)]));
  const counted = { users: rows.users.size, items: rows.items.size };
  table.notes.push(...describeLookalikes(rows.users, 'user'), ...describeLookalikes(rows.items, 'item'));
  if (options.events && found.event === undefined)
    table.notes.push(`Found no column of events to weigh. If there is one, name it with ${flag('eventColumn')}.`);

  const indexed = await sink.index(datasetOptionsOf(options));
  const { data, feedback, reason, notes } = findMeaning(
    indexed,
    values,
    { valueName: columns.value, isWide, areAmounts },
    options,
  );
  const merged = sink.forModel && rows.isTyped ? undefined : data.read(feedback);
  // The summary counts an event without a value as 1, which is no rating.
  const given = rows.valueless > 0 && feedback === 'explicit' ? merged?.data.values : data.summary;
  const range = feedback === 'explicit' ? (merged?.data.values.scale ?? merged?.clippedTo ?? given) : given;

  table.notes.push(...(isWide ? [] : values.empty.notes()), ...values.marked.notes(isWide ? 'cell' : 'row'), ...notes);
  for (const [role, rated, all] of [
    ['user', counted.users, data.contents.users.size],
    ['item', counted.items, data.contents.items.size],
  ] as const) {
    if (all > rated)
      table.notes.push(
        `The features and graphs add ${plural(all - rated, role)} to the ${formatCount(rated)} with rows.`,
      );
  }
  table.notes.push(...(merged?.notes ?? []));
  const layout = isWide ? 'wide' : (options.layout ?? 'long');
  const hasColumns = layout === 'long' || table.layout !== 'long';
  if (sink.forModel && layout === 'baskets' && !hasColumns)
    table.notes.push('A basket that has the id of one of the model’s users is taken for that user.');
  const report: RatingsReport = {
    ...table.report(),
    layout,
    columns: hasColumns ? columns : {},
    ignoredColumns: isWide
      ? []
      : table.columns.filter((at) => roles.every((role) => found[role] !== at)).map((at) => table.nameOf(at)),
    rows: data.rowCount,
    ...(data.rowCount < rows.count ? countWithRows(data.contents.sorted) : counted),
    feedback,
    feedbackReason: reason,
    scale: data.hasValues && range ? { min: range.min, max: range.max } : undefined,
    duplicatesMerged: merged?.duplicatesMerged ?? 0,
    emptyValues: values.empty.count + values.marked.count,
  };
  return { data, report };
}

/** @internal */
export async function loadRatingsInto<Matrix extends LongRows>(
  sink: RowSink<Matrix>,
  input: Input,
  options: RatingsOptions,
): Promise<Collected<Matrix>> {
  checkRatingsOptions(options);
  if (options.events && !sink.keepsLabels)
    throw new LowrankError(
      'UNSUPPORTED',
      `Training from a file in shards does not read types of event, so it cannot take ${flag('events')}.`,
    );
  return withRatingsTable(input, options, (table) => collect(table, options, sink));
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
