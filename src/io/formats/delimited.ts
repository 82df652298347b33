// Delimited text, with the delimiter worked out from the first lines.
import { LowrankError } from '../../base/errors.js';
import { quote } from '../../base/wording.js';
import { countKnownNames } from '../column-names.js';
import { commonWidth, shareOf } from '../header.js';
import type { FileOptions } from '../options.js';
import { atLeast, peek } from '../source/streams.js';
import { splitLines, type Lines } from '../source/text.js';
import type { Batch, Decoded, Decoding } from './records.js';
import { isComment, Splitter } from './splitter.js';

export const DELIMITER_NAMES = new Map([
  ['\t', 'tab'],
  ['::', '::'],
  [';', 'semicolon'],
  [',', 'comma'],
  ['|', 'pipe'],
  [' ', 'space'],
]);
const LINES_TO_JUDGE = 200;
/** Ends the look-ahead sooner where lines are very long. */
const LINE_WEIGHT = 4096;

interface Trial {
  delimiter: string;
  width: number;
  /** The share of lines that have `width` cells, plus 1 if it lays bare a header. */
  score: number;
  /** Whether it leaves commas only between the digits of numbers. */
  explainsCommas: boolean;
}

function tryDelimiter(delimiter: string, texts: string[], quotes?: boolean): Trial {
  const splitter = new Splitter(delimiter, quotes);
  const records = texts.flatMap((text) => {
    try {
      return splitter.split({ first: 1, texts: [text] }).records;
    } catch (error) {
      if (error instanceof LowrankError) return [[text]];
      throw error;
    }
  });
  const width = commonWidth(records);
  const regular = records.filter((cells) => cells.length === width);
  const header = delimiter !== ' ' && records.slice(0, 20).some((cells) => countKnownNames(cells) >= 2);
  return {
    delimiter,
    width,
    score: (width > 1 ? regular.length / records.length : 0) + Number(header),
    explainsCommas:
      width > 2 && regular.every((cells) => cells.every((cell) => !cell.includes(',') || /^-?[\d.]+,\d+$/.test(cell))),
  };
}

/** Where lines differ in length, the mark that most of them hold. Names of items have spaces, and some have commas. */
function findRaggedDelimiter(texts: string[]): string {
  const bare = texts.map((text) => text.replace(/"[^"]*"/g, ''));
  const marks = ['\t', '::', '|', ';', ','];
  const shares = marks.map((mark) => shareOf(bare, (text) => text.includes(mark)));
  const most = Math.max(...shares);
  if (most >= 0.1) return marks[shares.findIndex((share) => share >= 0.8 * most)];
  return texts.some((text) => /^".*"$/.test(text) && text.lastIndexOf('"', text.length - 2) === 0) ? ',' : ' ';
}

function findDelimiter(head: string[], quotes?: boolean, isRagged = false): string {
  const declared = /^"?sep=(.)"?$/i.exec(head[0] ?? '');
  if (declared) return declared[1];
  const texts = head.filter((text) => /[^\s,;|]/.test(text) && !isComment(text)).slice(0, LINES_TO_JUDGE);
  if (isRagged) return findRaggedDelimiter(texts);
  const trials = [...DELIMITER_NAMES.keys()].map((delimiter) => tryDelimiter(delimiter, texts, quotes));
  const best = Math.max(...trials.map(({ score }) => score));
  if (best === 0) return ',';
  const space = trials.pop()!;
  const close = trials.filter(({ score }) => score > 0 && score >= best - 0.1);
  // Spaces are common inside cells, so they are a last resort.
  if (close.length === 0) {
    const marked = trials.reduce((a, b) => (b.score > a.score ? b : a));
    return marked.score >= 0.5 && !(marked.delimiter === ',' && space.explainsCommas) ? marked.delimiter : ' ';
  }
  if (['\t', '::'].includes(close[0].delimiter)) return close[0].delimiter;
  const widest = close.reduce((a, b) => (b.width > a.width ? b : a));
  if (widest.delimiter !== ',' || widest.score > 1) return widest.delimiter;
  const rivals = [...close, space].filter((trial) => trial !== widest && trial.score >= best - 0.1);
  return (rivals.find((trial) => trial.explainsCommas) ?? widest).delimiter;
}

export async function decodeDelimited(
  text: AsyncIterable<string>,
  options: FileOptions,
  { badRows, isRagged }: Decoding,
): Promise<Decoded> {
  const weigh = ({ texts }: Lines): number =>
    texts.reduce((sum, line) => sum + (line ? 1 : 0.001) + line.length / LINE_WEIGHT, 0);
  const { head, all } = await peek(splitLines(text), atLeast(LINES_TO_JUDGE, weigh));
  const delimiter =
    options.delimiter ??
    findDelimiter(
      head.flatMap(({ texts }) => texts),
      options.quotes,
      isRagged,
    );
  const splitter = new Splitter(delimiter, options.quotes, badRows);
  let take: Parameters<NonNullable<Decoded['divert']>>[0] | undefined;
  async function* splitAll(): AsyncIterable<Batch> {
    for await (const { first, texts } of all) {
      const taken = take && splitter.isBetweenRecords ? take(texts, first) : 0;
      yield splitter.split({ first: first + taken, texts: texts.slice(taken) });
    }
    splitter.finish();
  }
  return {
    description: `${DELIMITER_NAMES.get(delimiter) ?? quote(delimiter)}-separated text`,
    delimiter,
    batches: splitAll(),
    divert: (taker) => void (take = taker),
  };
}
