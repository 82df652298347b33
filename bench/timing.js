import { availableParallelism, cpus } from 'node:os';

export const machine = `${cpus()[0].model.trim()}, ${availableParallelism()} cores, Node ${process.versions.node}`;

/** CPU seconds add up all threads. They are the steadier figure on a busy machine. */
export async function timed(action) {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const result = await action();
  const { user, system } = process.cpuUsage(usage);
  return { result, seconds: (performance.now() - start) / 1000, cpuSeconds: (user + system) / 1e6 };
}

/** Prints a Markdown table, each row as it arrives. Returns the function that takes a row. */
export function startTable(header) {
  const printRow = (cells) => console.log(`| ${cells.join(' | ')} |`);
  printRow(header);
  printRow(header.map(() => '---'));
  return printRow;
}
