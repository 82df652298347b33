const MAGIC_AND_VERSION = '\x93NUMPY\x01\x00';
const ALIGNMENT = 64;

/** What precedes a row-major matrix of little-endian single-precision numbers in a NumPy file. */
export function npyHeader(rows: number, columns: number): Uint8Array {
  const description = `{'descr': '<f4', 'fortran_order': False, 'shape': (${rows}, ${columns}), }`;
  const before = MAGIC_AND_VERSION.length + 2;
  const length = Math.ceil((before + description.length + 1) / ALIGNMENT) * ALIGNMENT - before;
  const header = Buffer.from(`${MAGIC_AND_VERSION}\0\0${description.padEnd(length - 1)}\n`, 'latin1');
  header.writeUInt16LE(length, MAGIC_AND_VERSION.length);
  return header;
}
