// The parts of a table that Spark, BigQuery, Hive or Arrow wrote as a folder.
import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { quote } from '../../base/wording.js';
import { badFile } from '../refusals.js';

export interface PartFile {
  /** Its path within the folder. */
  readonly name: string;
  readonly size: number;
  /** The values that folders such as country=DE give to all of its rows. */
  readonly partitions: ReadonlyMap<string, string>;
}

/** Markers, checksums, unfinished work and documents. */
const NOT_A_PART = /^\.|^_[^=]*$|\.(crc|md)$|^(readme|licen[cs]e|manifest)(\.(txt|json))?$/i;
/** These tables keep the files of deleted rows, and only a log says which files count. */
const TABLE_LOG = /^(_delta_log|\.hoodie)$|\.metadata\.json$/;
const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

/** Part 2 comes before part 10, on every machine. */
const sortKey = (name: string): string => name.replace(/\d+/g, (digits) => digits.padStart(20, '0')) + name;

export async function listParts(root: string): Promise<PartFile[]> {
  const parts: PartFile[] = [];
  const seen = new Set<string>();
  async function visit(folder: string, partitions: PartFile['partitions']): Promise<void> {
    const path = await realpath(join(root, folder));
    if (seen.has(path)) return;
    seen.add(path);
    for (const entry of (await readdir(path)).sort((a, b) => (sortKey(a) < sortKey(b) ? -1 : 1))) {
      const name = join(folder, entry);
      if (TABLE_LOG.test(entry))
        throw badFile(
          `${quote(name)} shows a Delta, Hudi or Iceberg table, whose files may hold deleted rows. Export it as plain Parquet.`,
        );
      if (NOT_A_PART.test(entry)) continue;
      const status = await stat(join(path, entry));
      const [, key, value] = /^([^=]+)=(.*)$/s.exec(entry) ?? [];
      if (status.isFile() && status.size > 0) parts.push({ name, size: status.size, partitions });
      else if (status.isDirectory())
        await visit(
          name,
          key ? new Map(partitions).set(unescape(key), value === NO_VALUE ? '' : unescape(value)) : partitions,
        );
    }
  }
  await visit('', new Map());
  return parts;
}
