// Seeded logs in which time matters in one known way.
import { fit } from '../../src/index.js';
import { generator } from './planted.js';

export const [START, DAY] = [1_700_000_000, 86_400];

/** Visits that walk a ring of items, mostly one step forward. Order-free lists cannot tell forward from back. */
export function ringWalks({ users = 400, items = 80, length = 8 } = {}) {
  const { uniform, below } = generator(1);
  return Array.from({ length: users }, (_, user) => {
    let item = below(items);
    return Array.from({ length }, (_, step) => {
      item = (item + (uniform() < 0.85 ? 1 : 2)) % items;
      return { user: `u${user}`, item: `i${item}`, time: START + 3600 * user + 60 * step };
    });
  }).flat();
}

/** The smallest default model that has a mixer. */
export async function fitMixer() {
  const model = await fit(ringWalks({ users: 90, items: 24, length: 4 }), { rank: 3 });
  if (!model.info.notes.some((note) => note.startsWith('A mixer'))) throw new Error('The mixer did not serve.');
  return model;
}

/** Over a hundred days, item i is in fashion around day i. Each user also buys one staple again and again. */
export function fashions({ users = 250, events = 16 } = {}) {
  const { uniform, normal, below } = generator(2);
  return Array.from({ length: users }, (_, user) =>
    Array.from({ length: events }, () => {
      const day = 100 * uniform();
      const fashionable = Math.min(110, Math.max(0, Math.round(day + 8 * normal())));
      const item = uniform() < 0.3 ? `staple${user % 40}` : `i${uniform() < 0.9 ? fashionable : below(110)}`;
      return { user: `u${user}`, item, time: Math.floor(START + DAY * day) };
    }),
  ).flat();
}
