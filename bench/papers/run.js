// `npm run bench:papers -- ID [WORD]` runs the experiments in methods/ID.js, or those whose name holds WORD.
//
// Such a file exports a list of { name, published, run }. `published` is the paper's figure, as text. `run` resolves to
// { metric, value, baseline, seconds, cpuSeconds }; `onSplit` in protocol.js does that for the usual case, and
// `averaged` adds the spread over splits. † marks a fit that fell back to a simpler method.
import { readdirSync } from 'node:fs';
import { machine, startTable } from '../timing.js';

const [id, word = ''] = process.argv.slice(2);
const ids = readdirSync(new URL('methods', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
if (!ids.includes(id)) {
  console.error(`Name one of: ${ids.join(', ')}.`);
  process.exit(1);
}

const { default: experiments } = await import(`./methods/${id}.js`);
const figure = (value) => (typeof value === 'number' ? value.toPrecision(4) : (value ?? ''));
console.log(`${id} on ${machine}\n`);
const printRow = startTable(['Experiment', 'Metric', 'lowrank', 'Published', 'Baseline', 'Seconds', 'CPU seconds']);
for (const { name, published, run } of experiments.filter(({ name }) => name.includes(word))) {
  const { metric, value, sd, splits = 1, fallback, baseline, seconds, cpuSeconds } = await run();
  const ours = `${figure(value)}${sd === undefined ? '' : ` ± ${sd.toPrecision(2)}`} (${splits})${fallback ? ` † ${fallback}` : ''}`;
  printRow([name, metric, ours, published ?? '', figure(baseline), seconds.toFixed(1), cpuSeconds.toFixed(1)]);
}
