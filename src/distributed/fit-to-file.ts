// Training from rows that no process holds whole: input → disk → shards → a model file.
import { Pacer } from '../../bindings/pacer.js';
import { badOption, checkBoolean, checkChoice, checkKeys, isIterable } from '../base/checks.js';
import { LowrankError } from '../base/errors.js';
import { quote } from '../base/wording.js';
import type { DatasetOptions } from '../data/dataset.js';
import type { GivenId } from '../data/ids.js';
import type { IndexedRows } from '../data/indexed.js';
import { MERGE_RULES } from '../data/interactions.js';
import type { SideName } from '../data/observations.js';
import { addRows } from '../data/row-streams.js';
import { isRowStream, type Row, type RowStream } from '../data/rows.js';
import { checkPath, checkWritable, replaceFile, type Path } from '../io/files.js';
import { FILE_OPTIONS } from '../io/options.js';
import { loadRatingsInto, RATINGS_OPTIONS, type RatingsOptions, type RatingsReport } from '../io/ratings.js';
import { withSource } from '../io/source/node-input.js';
import { definitionOf } from '../models/catalogue.js';
import { changesTo, methodOf, type FitOptions } from '../models/fit.js';
import { answersOfState, taskOf } from '../serving/definition.js';
import { streamModel } from '../serving/file/streamed.js';
import { describeState, type ModelInfo } from '../serving/state.js';
import { checkExecutor, type Executor } from '../training/executor.js';
import { checkRequest, fitRows } from '../training/fit.js';
import { isMetaMethod } from '../training/meta-method.js';
import { withoutUsers } from '../training/without-users.js';
import { Folder } from './disk/folder.js';
import { Spool } from './disk/spool.js';
import { BullExecutor } from './executor.js';
import { withSession } from './redis/session.js';
import { trainInShards } from './training.js';

/** A path, a file URL, "-" for standard input, or rows as they come. */
export type RowSource = string | URL | Iterable<Row<GivenId>> | RowStream;

export type FitToFileOptions = FitOptions & {
  executor: Executor;
  /** With false, the file is that of `save({ users: false })`, whose size does not grow with the rows. */
  users?: boolean;
  /** How to read a file, as for `readRatings`. Rows take only `duplicates`. */
  read?: Omit<RatingsOptions, 'userFeatures' | 'itemFeatures' | 'userGraph' | 'itemGraph' | 'text' | 'signal'>;
  /** Called once a file has been read, before training. */
  onRead?: (report: RatingsReport) => void;
};

/** At 8 bytes each, with some room for the factors. */
const MOST_LOADABLE_ROWS = 250_000_000;

type Reader = (spool: Spool, pacer: Pacer) => Promise<{ data: IndexedRows; report?: RatingsReport }>;

function readerFor(
  source: RowSource,
  read: Omit<RatingsOptions, SideName>,
  ranks: boolean,
  scale = read.scale,
): Reader {
  if (typeof source === 'string' || source instanceof URL) {
    checkKeys(read, [...FILE_OPTIONS, ...RATINGS_OPTIONS], 'read');
    return (spool, { signal }) => {
      const sink = { rows: spool, index: (options: DatasetOptions) => spool.index(options) };
      return withSource(source, (input) => loadRatingsInto(sink, input, { ...read, scale, signal }));
    };
  }
  if (!isIterable(source) && !isRowStream(source))
    throw new LowrankError('BAD_INPUT', `Expected a path, or rows of { user, item, value }, not ${quote(source)}.`);
  checkKeys(read, ['duplicates'], 'read');
  if (read.duplicates !== undefined) checkChoice('duplicates', read.duplicates, [...MERGE_RULES, 'error']);
  return async (spool, pacer) => {
    await addRows(spool, source, pacer);
    if (ranks) spool.dropPartialRatings();
    return { data: await spool.index({ ...read, scale }) };
  };
}

/** Trains in shards and writes the model file, holding the ids and factors but never all the rows. */
export async function fitToFile(source: RowSource, destination: Path, options: FitToFileOptions): Promise<ModelInfo> {
  const { read = {}, onRead, users = true, ...training } = options ?? {};
  checkBoolean('users', users);
  const executor = checkExecutor(training.executor);
  if (!(executor instanceof BullExecutor))
    throw new LowrankError('BAD_OPTION', 'fitToFile needs the option executor. Make one with createExecutor.');
  if (onRead !== undefined && typeof onRead !== 'function') throw badOption('onRead', 'a function', onRead);
  const path = checkPath(destination, 'to write to');
  if (training.events !== undefined)
    throw new LowrankError('UNSUPPORTED', 'fitToFile does not read types of event. Call fit with the same executor.');
  const request = checkRequest(definitionOf(training.model ?? 'auto'), training);
  const ranks = !isMetaMethod(request.definition) && taskOf(request.definition, 'explicit') === 'ranking';
  const reader = readerFor(source, read, ranks, training.scale);
  await checkWritable(path);

  const folder = new Folder();
  try {
    // The run stays in Redis until the file is whole, so that a crash while writing it costs no sweep.
    return await withSession(executor.server, request.settings.signal, async (session) => {
      const pacer = new Pacer(session.signal);
      const { data: rows, report } = await reader(new Spool(folder, pacer), pacer);
      if (report) onRead?.(report);
      if (users && rows.rowCount > MOST_LOADABLE_ROWS)
        session.server.note(
          'The model file may pass 2 GiB, since it holds every row. loadModel cannot open such a file, though other readers of safetensors can. A file without users has no such limit.',
        );
      const { state: whole, run } = await fitRows(request, rows, training.feedback, (data) =>
        trainInShards(session, request, data),
      );
      const state = users ? whole : withoutUsers(whole, methodOf);
      await replaceFile(path, paced(streamModel(state), new Pacer(request.settings.signal)));
      return describeState(state, answersOfState(state, methodOf, changesTo(state)), run);
    });
  } finally {
    folder.close();
  }
}

async function* paced(pieces: Iterable<Uint8Array>, pacer: Pacer): AsyncIterable<Uint8Array> {
  for (const piece of pieces) {
    await pacer.pause();
    yield piece;
  }
}
