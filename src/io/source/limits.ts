// How far packed data may grow. Tables shrink about tenfold, and a file made to exhaust its reader a thousandfold.
import { LowrankError } from '../../base/errors.js';
import { formatCount } from '../../base/wording.js';

export const MIB = 2 ** 20;
const FREE_BYTES = 32 * MIB;
const RATIO = 100;
/** Rows may be as repetitive as they like, as those of a wide table of zeros are. */
const BYTES_PER_CELL = 64;

export const tooLarge = (message: string): LowrankError => new LowrankError('TOO_LARGE', message);
export const mebibytes = (bytes: number): string => `${formatCount(bytes / MIB)} MiB`;

/** `cells` counts those of the rows that have been read from the unpacked bytes. */
export function checkUnpacked(unpacked: number, packed: number, advice: string, cells = 0): void {
  if (unpacked <= FREE_BYTES + RATIO * packed + BYTES_PER_CELL * cells) return;
  throw tooLarge(
    `The file unpacks to more than ${mebibytes(FREE_BYTES)} plus ${RATIO} times its size, which is the limit. ${advice}`,
  );
}
