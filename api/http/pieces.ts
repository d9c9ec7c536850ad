/** Progress is seen piece by piece, and work on one never holds the event loop for long. */
export const PIECE_BYTES = 262_144;

export function lengthOf(chunks: readonly Uint8Array[]): number {
  return chunks.reduce((sum, { length }) => sum + length, 0);
}

/** The same bytes, uncopied, in buffers no longer than `most`. */
export function slices(chunks: readonly Buffer[], most = PIECE_BYTES): Buffer[] {
  return chunks.flatMap((chunk) =>
    chunk.length <= most
      ? [chunk]
      : Array.from({ length: Math.ceil(chunk.length / most) }, (_, index) =>
          chunk.subarray(index * most, (index + 1) * most),
        ),
  );
}

/** The same bytes, uncopied, with short neighbours together in one piece. */
export function piecesOf(chunks: readonly Buffer[]): Buffer[][] {
  const pieces: Buffer[][] = [];
  let room = -1;
  for (const slice of slices(chunks)) {
    if (slice.length > room) {
      pieces.push([]);
      room = PIECE_BYTES;
    }
    pieces.at(-1)?.push(slice);
    room -= slice.length;
  }
  return pieces;
}
