// Looking ahead in a stream, and joining its pieces.

/** Reads until `enough` accepts a piece. `all` then yields the whole stream, head included. */
export async function peek<Piece>(
  stream: AsyncIterable<Piece>,
  enough: (piece: Piece) => boolean,
): Promise<{ head: Piece[]; all: AsyncIterable<Piece> }> {
  const iterator = stream[Symbol.asyncIterator]();
  const head: Piece[] = [];
  for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
    head.push(next.value);
    if (enough(next.value)) break;
  }
  async function* all(): AsyncGenerator<Piece> {
    yield* head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return { head, all: all() };
}

/** For `peek`: accepts once the pieces' sizes add up to `total`. */
export function atLeast<Piece>(total: number, size: (piece: Piece) => number): (piece: Piece) => boolean {
  return (piece) => (total -= size(piece)) <= 0;
}

export async function joinBytes(pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): Promise<Uint8Array> {
  const held: Uint8Array[] = [];
  for await (const piece of pieces) held.push(piece);
  const joined = new Uint8Array(held.reduce((length, piece) => length + piece.length, 0));
  held.reduce((offset, piece) => (joined.set(piece, offset), offset + piece.length), 0);
  return joined;
}
