// Small logs with repeat purchases.
import { generator } from './planted.js';

/** "p:A@0" is user p taking item A at time 0. */
export const log = (text) =>
  text.split(/\s+/).map((event) => {
    const [user, item, time] = event.split(/[:@]/);
    return { user, item, time: Number(time) };
  });

export const written = (rows) =>
  [...rows]
    .map(({ user, item, time }) => `${user}:${item}@${time}`)
    .sort()
    .join(' ');

/**
 * By users the order is A B C D. The log spans 32, so a use halves with each unit of age, and of late it is D C B A.
 * Afterwards p takes D, which is new to them, and p and r each repeat an item.
 */
export const before = log('p:B@1 q:B@1 p:A@0 q:A@0 r:A@0 r:C@30 r:C@31 q:D@32');
export const after = log('p:D@40 p:B@40 r:C@41');
export const AFTER_SHARE = 0.27;

/** Customers who return all through a hundred days, often for the same few items. */
export function orders(users = 80) {
  const { below, uniform } = generator(11);
  return Array.from({ length: 12 * users }, (_, row) => {
    const [user, day] = [row % users, below(100)];
    const item = uniform() < 0.5 ? (user + below(3)) % 30 : Math.floor(day / 4) + below(5);
    return { user: `u${user}`, item: `i${item}`, time: 1_700_000_000 + 86_400 * day + below(86_400) };
  });
}
