// Rows of features and labels, from paths and streams in Node.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { badOption, checkInteger, checkKeys, isPromise } from '../../base/checks.js';
import { LowrankError } from '../../base/errors.js';
import { escapeControls } from '../../base/wording.js';
import { checkPath, fileError } from '../files.js';
import { checkFileOptions, FILE_OPTIONS, type FileOptions } from '../options.js';
import { badFile, wrongArgument } from '../refusals.js';
import { withSource, type Source } from '../source/node-input.js';
import { withTable } from '../table.js';
import { arffColumns } from './arff.js';
import { collectLabelled, type Expectation, type LabelsOptions, type LabelsResult } from './columns.js';
import { tableColumns } from './table-columns.js';

const OWN_OPTIONS = ['labels', 'labelCount', 'labelFile', 'idColumn', 'ignore'];
const ARFF_PATH = /\.arff(\.gz)?$/i;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function decodeEntities(text: string): string {
  return text.replace(/&(?:([a-z]+)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (whole, name?: string, code?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : Object.hasOwn(ENTITIES, name!) ? ENTITIES[name!] : whole,
  );
}

/** The names in Mulan's list of labels. Any hierarchy among them is not used. */
async function readLabelFile(path: string): Promise<string[]> {
  const xml = await readFile(path, 'utf8').catch((cause) => {
    throw fileError('read', path, cause);
  });
  const tags = [...xml.matchAll(/<!--[^]*?(?:-->|$)|<label\s+name\s*=\s*(?:"([^"]*)"|'([^']*)')/g)];
  const names = tags.flatMap(([, double, single]) => double ?? single ?? []).map(decodeEntities);
  if (names.length === 0) throw badFile(`${escapeControls(path)} has no <label name="…"> elements.`);
  return names;
}

/** Mulan keeps scene.xml beside scene.arff, scene-train.arff and scene-test.arff. */
function labelFileBeside(path: string): string | undefined {
  const stem = path.replace(ARFF_PATH, '');
  return [stem, stem.replace(/[-_](train|test)$/i, '')].map((name) => `${name}.xml`).find(existsSync);
}

function checkLabelsOptions(options: LabelsOptions): FileOptions {
  checkKeys(options, [...FILE_OPTIONS, 'signal', ...OWN_OPTIONS], 'The label reader');
  const { labels, labelCount, labelFile, ignore, format } = options;
  if (isPromise(options)) throw wrongArgument('options', options);
  const general = { ...options, format: format === 'arff' ? undefined : format };
  checkFileOptions(general, OWN_OPTIONS, 'The label reader');
  for (const [name, list] of Object.entries({ labels, ignore }))
    if (list !== undefined && !Array.isArray(list)) throw badOption(name, 'a list of columns', list);
  if (labelCount !== undefined) checkInteger('labelCount', labelCount, 1, 1_000_000);
  if (labelFile !== undefined && typeof labelFile !== 'string') throw badOption('labelFile', 'a path', labelFile);
  if ([labels, labelCount, labelFile].filter((choice) => choice !== undefined).length > 1)
    throw new LowrankError('BAD_OPTION', 'Give only one of labels, labelCount and labelFile.');
  return general;
}

/** As `readLabels`, taking each column as a trained model took it. */
export async function readLabelsFor(
  source: Source,
  options: LabelsOptions,
  expected?: Expectation,
): Promise<LabelsResult> {
  const general = checkLabelsOptions(options);
  const path =
    typeof source === 'string'
      ? source
      : source instanceof URL && source.protocol === 'file:'
        ? checkPath(source, 'to read')
        : '';
  const isArff = options.format ? options.format === 'arff' : ARFF_PATH.test(path);
  const searches = isArff && !options.labels && !options.labelCount && expected?.needsLabels !== false;
  const labelFile = options.labelFile ?? (searches ? labelFileBeside(path) : undefined);
  const chosen = labelFile === undefined ? options : { ...options, labels: await readLabelFile(labelFile) };
  const result = await withSource(source, async (input) =>
    collectLabelled(
      await (isArff ? arffColumns(input, options) : withTable({ ...input, keepsRows: true }, general, tableColumns)),
      chosen,
      expected,
    ),
  );
  if (labelFile !== undefined) result.report.notes.push(`Took the labels from ${labelFile}.`);
  return result;
}

/** Reads a table or an ARFF file as the rows that `fitLabels` takes. */
export function readLabels(source: Source, options: LabelsOptions = {}): Promise<LabelsResult> {
  return readLabelsFor(source, options);
}
