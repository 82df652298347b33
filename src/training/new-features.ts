// The feature tables of an update, encoded as those of the fit were.
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import { encodeTable, FEATURE_TABLES, listFeatureRows, type FeatureTable } from '../data/feature-table.js';
import { presentCells, type FeatureColumn, type FeatureRow } from '../data/features.js';
import type { IdIndex } from '../data/ids.js';
import type { SideData } from '../data/observations.js';
import { Histories } from '../serving/histories.js';
import type { ModelState } from '../serving/state.js';
import type { PartMethod } from './method.js';

const columnsOf = (state: ModelState, table: FeatureTable): readonly FeatureColumn[] | undefined =>
  table === 'userFeatures' ? state.userFeatureColumns : state.itemFeatureColumns;

function obstacleTo(table: FeatureTable, state: ModelState, methodOf: (id: string) => PartMethod): string | undefined {
  const readers = state.parts.map(({ model }) => methodOf(model)).filter(({ uses }) => uses?.[table]);
  if (readers.length === 0) return `${state.model} does not use ${table}. The default model does.`;
  if (readers.some(({ updatesFeatures }) => !updatesFeatures))
    return `${state.model} cannot take ${table} in an update, as auto and bpmf can. Call fit with all the features.`;
  if (!state.sideData.includes(table))
    return `This model was trained without ${table}, so it has not learned what they mean. Call fit with them.`;
  if (!columnsOf(state, table))
    return `This model's file does not record how its ${table} were read. Call fit with all the features.`;
  return undefined;
}

export class NewFeatures {
  private readonly tables: { table: FeatureTable; index: IdIndex; rows: FeatureRow[] }[];

  /** Checks the tables in `options`, and adds their ids to `ids`. */
  constructor(
    private readonly state: ModelState,
    methodOf: (id: string) => PartMethod,
    options: Partial<Record<FeatureTable, unknown>>,
    ids: Pick<ModelState, 'users' | 'items'>,
  ) {
    this.tables = FEATURE_TABLES.filter((table) => options[table] !== undefined)
      .map((table) => {
        const index = table === 'userFeatures' ? ids.users : ids.items;
        return { table, index, rows: listFeatureRows(options[table], table, index) };
      })
      .filter(({ rows }) => rows.length > 0);
    for (const { table } of this.tables) {
      const obstacle = obstacleTo(table, state, methodOf);
      if (obstacle) throw new LowrankError('UNSUPPORTED', obstacle);
    }
  }

  get count(): number {
    return this.tables.reduce((sum, { rows }) => sum + rows.length, 0);
  }

  /** `note` hears of what will have no effect. */
  encode(note: (text: string) => void): SideData {
    const { state } = this;
    const encoded = this.tables.map(({ table, index, rows }) => {
      const columns = columnsOf(state, table)!;
      const unknown = new Set(rows.flatMap((row) => presentCells(row).map(([name]) => name)));
      for (const { name } of columns) unknown.delete(name);
      if (unknown.size > 0)
        note(`Ignored ${[...unknown].map(quote).join(', ')} of ${table}, which the fit did not have.`);
      const members = Int32Array.from(rows, ({ id }) => index.find(id)).sort();
      const histories = new Histories(state.data);
      const [role, counts] =
        table === 'userFeatures' ? ['user', histories.userCounts()] : ['item', histories.itemCounts()];
      if (members.some((member) => counts[member] > 0))
        note(`Whatever their new features, ${role}s that have rows keep their predictions until the next fit.`);
      return [table, { ...encodeTable(rows, table, index, columns), members }];
    });
    return Object.fromEntries(encoded);
  }
}
