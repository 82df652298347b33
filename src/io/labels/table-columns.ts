// The columns of CSV, or of any other table that `Table` reads.
import { isEmpty } from '../cells/numbers.js';
import { convert, isUseless, kindOf } from '../features/kinds.js';
import { LIST } from '../formats/records.js';
import type { Table } from '../table.js';
import type { ColumnSource } from './columns.js';

export async function tableColumns(table: Table): Promise<ColumnSource> {
  table.requireSureHeader();
  const [records, lines]: [string[][], number[]] = [[], []];
  await table.forEach(table.width, (cells, line) => {
    records.push(cells);
    lines.push(line);
  });
  const cellsOf = (column: number): string[] => records.map((record) => record[column] ?? '');
  return {
    names: table.columns.map((column) => table.nameOf(column)),
    rows: records.length,
    find: (choice, option) => table.find(choice, option),
    features(column, expected) {
      const cells = cellsOf(column);
      const filled = cells.filter((cell) => !isEmpty(cell));
      let kind = kindOf(table.nameOf(column), filled, expected === 'category');
      if (expected === 'number' && (kind === 'category' || kind === 'list')) kind = 'number';
      if (!expected && isUseless(table, column, kind, filled)) return undefined;
      return [
        ...convert(table, column, kind, cells, lines, ` It is in the column ${table.list([column])}.`).entries(),
      ].filter(([, value]) => value !== 0 && value !== false);
    },
    texts: (column) => cellsOf(column).map((cell) => (cell[0] === LIST ? cell.slice(1).replaceAll(LIST, '|') : cell)),
    place: (row) => table.place(lines[row]),
    report: () => table.report(),
  };
}
