// Runs in Node. The page gets only the file, which holds nothing of any customer.
import { mkdir, writeFile } from 'node:fs/promises';
import { fit } from 'lowrank';

const baskets = [
  ['pasta', 'tomatoes', 'basil'],
  ['pasta', 'tomatoes', 'parmesan'],
  ['pasta', 'basil', 'parmesan'],
  ['flour', 'eggs', 'sugar'],
  ['flour', 'eggs', 'butter'],
  ['flour', 'sugar', 'butter'],
];
const model = await fit(baskets.flatMap((items, user) => items.map((item) => ({ user, item }))));

await mkdir(new URL('public', import.meta.url), { recursive: true });
await writeFile(new URL('public/model.lowrank', import.meta.url), model.save({ users: false }));
