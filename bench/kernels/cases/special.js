import { COUNT, floats, positives, twin } from '../twins.js';

const [anywhere, positive] = [
  [floats(), COUNT],
  [positives(), COUNT],
];

/** From here on, these short series reach the precision of f32. */
const SERIES_FROM = 6;

function logGamma(x) {
  let skipped = 1;
  for (; x < SERIES_FROM; x++) skipped *= x;
  return (x - 0.5) * Math.log(x) - x + 0.9189385332 + (1 / 12 - 1 / (360 * x * x)) / x - Math.log(skipped);
}

function digamma(x) {
  let skipped = 0;
  for (; x < SERIES_FROM; x++) skipped += 1 / x;
  const s = 1 / (x * x);
  return Math.log(x) - 0.5 / x - s * (1 / 12 - s / 120) - skipped;
}

function trigamma(x) {
  let skipped = 0;
  for (; x < SERIES_FROM; x++) skipped += 1 / (x * x);
  const r = 1 / x;
  return skipped + r * (1 + r * (0.5 + r * (1 / 6 - (r * r) / 30)));
}

// Each has a loop of its own: one shared loop would make an indirect call for every value, and flatter the kernels.
export const jobs = [
  twin('applyExp', anywhere, (x, count) => {
    for (let at = 0; at < count; at++) x[at] = Math.exp(x[at]);
  }),
  twin('applyLog', positive, (x, count) => {
    for (let at = 0; at < count; at++) x[at] = Math.log(x[at]);
  }),
  twin('applyLogGamma', positive, (x, count) => {
    for (let at = 0; at < count; at++) x[at] = logGamma(x[at]);
  }),
  twin('applyDigamma', positive, (x, count) => {
    for (let at = 0; at < count; at++) x[at] = digamma(x[at]);
  }),
  twin('applyTrigamma', positive, (x, count) => {
    for (let at = 0; at < count; at++) x[at] = trigamma(x[at]);
  }),
];
