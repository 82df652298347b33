import { plural } from '../dom.js';

/** The result of `explain` in a few words. A trend names the explained item itself, which is not its own cause. */
export function describeCauses(causes, titleOf) {
  const strongest = causes.filter(({ contribution }) => contribution > 0 && contribution > causes[0].contribution / 3);
  if (strongest.length === 0) return 'A change from what you chose';
  const items = strongest.filter(({ reason }) => reason !== 'trend');
  if (items.length === 0) return 'Popular lately';
  const others = items.length > 1 ? ` and ${plural(items.length - 1, 'other')}` : '';
  return `Because of ${titleOf(items[0].item)}${others}${items.length < strongest.length ? ', and popular lately' : ''}`;
}
