// Model files changed on purpose and given a valid checksum, without the library's own reader and writer.
import { crc32 } from 'node:zlib';

export const DTYPES = { F64: Float64Array, F32: Float32Array, I32: Int32Array, U8: Uint8Array };

export const vector = (values) => ({ shape: [values.length], values });

function split(bytes) {
  const file = Buffer.from(bytes);
  const start = 8 + Number(file.readBigUInt64LE(0));
  return { header: JSON.parse(file.toString('utf8', 8, start)), data: file.subarray(start) };
}

function join(header, data) {
  const json = Buffer.from(JSON.stringify(header));
  const file = Buffer.concat([Buffer.alloc(8), json, data]);
  file.writeBigUInt64LE(BigInt(json.length));
  const at = file.indexOf('"checksum":"') + 12;
  file.write('00000000', at);
  file.write(crc32(file).toString(16).padStart(8, '0'), at);
  return file;
}

/** A copy of each tensor, as `{ shape, values }` by name. */
export function tensorsOf(bytes) {
  const { header, data } = split(bytes);
  const entries = Object.entries(header).filter(([name]) => name !== '__metadata__');
  return Object.fromEntries(
    entries.map(([name, { dtype, shape, data_offsets: offsets }]) => [
      name,
      { shape, values: new DTYPES[dtype](new Uint8Array(data.subarray(...offsets)).buffer) },
    ]),
  );
}

/** `change` edits the parsed header in place. The tensors' bytes stay. */
export function editHeader(bytes, change) {
  const { header, data } = split(bytes);
  change(header);
  return join(header, data);
}

/** `change` edits the result of `tensorsOf` in place. */
export function editTensors(bytes, change) {
  const tensors = tensorsOf(bytes);
  change(tensors);
  const header = { __metadata__: split(bytes).header.__metadata__ };
  let end = 0;
  for (const [name, { shape, values }] of Object.entries(tensors)) {
    const dtype = Object.keys(DTYPES).find((type) => values instanceof DTYPES[type]);
    header[name] = { dtype, shape, data_offsets: [end, (end += values.byteLength)] };
  }
  const data = Object.values(tensors).map(({ values }) =>
    Buffer.from(values.buffer, values.byteOffset, values.byteLength),
  );
  return join(header, Buffer.concat(data));
}

export const parseTensor = ({ values }) => JSON.parse(new TextDecoder().decode(values));

/** `change` edits the description, the users or the items in place. */
export function editJson(bytes, name, change) {
  return editTensors(bytes, (tensors) => {
    const contents = parseTensor(tensors[name]);
    change(contents);
    tensors[name] = vector(new TextEncoder().encode(JSON.stringify(contents)));
  });
}

export const versionOf = (bytes) => Number(split(bytes).header.__metadata__.version);

/** The same parameters, served by the rules of the first release. */
export const asFirstRelease = (bytes) => editJson(bytes, 'description', (description) => delete description.revision);
