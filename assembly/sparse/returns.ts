// Returns, set against the purchases of their user and item.
import { Csr, Doubles, Floats } from '../memory';
import { isLater } from './settle';

/** A purchase that came before the return goes first, and of those the latest. */
function isLikelier(times: Doubles | null, entry: i32, other: i32, returned: i32): bool {
  const isBefore = isLater(times, returned, entry);
  if (isBefore != isLater(times, returned, other)) return isBefore;
  return isBefore == isLater(times, entry, other);
}

/**
 * Takes each negative value off the purchases of its cell. Writes 0 to `kept` for the returns and for the purchases
 * that they used up, and 1 elsewhere. Gives the number of returns that met no purchase.
 */
export function netReturns(rows: Csr, times: Doubles | null, isPurchase: Floats, kept: Floats): i32 {
  const items = rows.indices,
    values = rows.values;
  let unmatched = 0;
  for (let user = 0; user < rows.rows; user++) {
    for (let first = rows.offsets[user], end = first; first < rows.offsets[user + 1]; first = end) {
      for (; end < rows.offsets[user + 1] && items[end] == items[first]; end++) kept[end] = values[end] < 0 ? 0 : 1;
      for (let returned = first; returned < end; returned++) {
        const quantity = values[returned];
        while (values[returned] < 0) {
          let purchase = -1;
          for (let entry = first; entry < end; entry++) {
            if (values[entry] <= 0 || isPurchase[entry] == 0) continue;
            if (purchase < 0 || isLikelier(times, entry, purchase, returned)) purchase = entry;
          }
          if (purchase < 0) break;
          const taken = min(values[purchase], -values[returned]);
          values[purchase] -= taken;
          values[returned] += taken;
          if (values[purchase] == 0) kept[purchase] = 0;
        }
        if (quantity < 0 && values[returned] == quantity) unmatched++;
      }
    }
  }
  return unmatched;
}
