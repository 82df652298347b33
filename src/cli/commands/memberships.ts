import type { Command } from 'commander';
import { LowrankError } from '../../base/errors.js';
import { loadModel } from '../../io/model-files.js';
import type { Membership } from '../../serving/model.js';
import { requireUsers } from '../../serving/requests.js';
import type { Cell } from '../csv.js';
import { addListingFlags, streamJsonLines, streamRows, type ListingFlags } from '../listing.js';
import { printJson } from '../output.js';
import { addWhoFlags, readWhoFlags, type WhoFlags } from '../who-flags.js';

interface Flags extends ListingFlags, WhoFlags {
  all?: boolean;
}

const HEADER = ['community', 'weight'];
const rowsOf = (memberships: Membership[]): Cell[][] => memberships.map(({ community, weight }) => [community, weight]);

export function addMemberships(program: Command, signal: AbortSignal): void {
  const command = program
    .command('memberships')
    .description('show how much a user, or everyone, belongs to each community')
    .argument('<model>', 'a model file');
  addWhoFlags(command, 'whose memberships', 'those of a visitor who liked these items');
  addListingFlags(
    command.option('--all', 'those of every user, as a stream'),
    'print JSON; with --all, a line for each user',
  )
    .addHelpText('after', '\nExample:\n  lowrank memberships model.lowrank --all --csv > audience.csv')
    .action(async (path: string, flags: Flags) => {
      const { user, history, all } = flags;
      if (user === undefined && !history && !all)
        throw new LowrankError('BAD_OPTION', 'Say whose memberships, with --user ID, --history IDS or --all.');
      const model = await loadModel(path);
      if (!all) {
        const memberships = model.memberships(readWhoFlags(model, flags, 'the memberships of an average user'));
        return flags.json ? printJson(memberships) : streamRows(HEADER, rowsOf(memberships), flags, signal);
      }
      requireUsers(model.internals.state, '--all');
      const { ids } = model.internals.state.users;
      function* records(): Iterable<object> {
        for (const id of ids) yield { user: id, memberships: model.memberships(id) };
      }
      function* rows(): Iterable<Cell[]> {
        for (const id of ids) for (const row of rowsOf(model.memberships(id))) yield [String(id), ...row];
      }
      return flags.json ? streamJsonLines(records(), signal) : streamRows(['user', ...HEADER], rows(), flags, signal);
    });
}
