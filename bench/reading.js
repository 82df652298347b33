// Time and peak memory of readRatings on generated files: node bench/reading.js [ROWS] [FORM]...
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const HEADER = 'user,item,rating,timestamp\n';
const FORMS = {
  csv: [HEADER, (row) => Object.values(row).join(',')],
  quoted: [HEADER, (row) => `"${Object.values(row).join('","')}"`],
  dates: [HEADER, (row) => [row.user, row.item, row.rating, new Date(1000 * row.timestamp).toISOString()].join(',')],
  jsonl: ['', JSON.stringify],
};

// Each file is read by a fresh process, as the command would read it.
const MEASURE = `
  import { readRatings } from 'lowrank/node';
  const [start, before] = [performance.now(), process.cpuUsage()];
  const { report } = await readRatings(process.argv[1]);
  const { user, system } = process.cpuUsage(before);
  const seconds = +((performance.now() - start) / 1000).toFixed(2);
  const peakMB = Math.round(process.resourceUsage().maxRSS / 1024);
  console.log(JSON.stringify({ rows: report.rows, seconds, cpuSeconds: +((user + system) / 1e6).toFixed(2), peakMB }));`;

function generate(path, rows, [header, format]) {
  appendFileSync(path, header);
  for (let start = 0; start < rows; start += 10_000) {
    const lines = Array.from({ length: Math.min(10_000, rows - start) }, (_, offset) => {
      const at = start + offset;
      const item = (at * 7919) % 20_011;
      return format({ user: Math.floor(at / 100), item, rating: (1 + (item % 10)) / 2, timestamp: 1.6e9 + 7 * at });
    });
    appendFileSync(path, `${lines.join('\n')}\n`);
  }
}

const [rows = 1e6, ...chosen] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), 'lowrank-'));
try {
  const results = (chosen.length > 0 ? chosen : Object.keys(FORMS)).map((form) => {
    generate(join(folder, form), Number(rows), FORMS[form]);
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', MEASURE, join(folder, form)]);
    return { form, ...JSON.parse(output) };
  });
  console.table(results);
} finally {
  rmSync(folder, { recursive: true });
}
