import { describeInit, readBoxes, readFragment } from '@spancast/cmaf';
import { Refusal } from '@spancast/contracts';
import { frameAt, OUTPUT_ORIGIN_SECONDS, perSecond, type Piece, type Rung } from '@spancast/ffmpeg';

/** The pieces would not join up. The file may well be sound: its index or its header may mislead a seek. */
export class BadPiece extends Refusal {
  constructor(why: string, options?: ErrorOptions) {
    super('invalid', `A piece of the video ${why}.`, options);
  }
}

/** Passes on FFmpeg's MP4 of a piece, and throws at its end unless it had each of the piece's frames. */
export async function* checkedPiece(
  mp4: AsyncIterable<Buffer> | Iterable<Buffer>,
  { frameRate }: Rung,
  { fromSeconds, toSeconds }: Piece,
): AsyncGenerator<Buffer> {
  let [timescale, count, first, last] = [0, 0, Infinity, -Infinity];
  for await (const { type, bytes } of readBoxes(mp4)) {
    if (type === 'moov') ({ timescale } = describeInit(bytes));
    for (const { pts } of type === 'moof' ? readFragment(bytes) : []) {
      const frame = Math.round((pts / timescale - OUTPUT_ORIGIN_SECONDS) * perSecond(frameRate));
      [count, first, last] = [count + 1, Math.min(first, frame), Math.max(last, frame)];
    }
    yield bytes;
  }
  const [from, to] = [
    frameAt(frameRate, fromSeconds),
    toSeconds === undefined ? last + 1 : frameAt(frameRate, toSeconds),
  ];
  if (first !== from || last !== to - 1 || count !== to - from) {
    throw new BadPiece(`has ${count} frames, and not those from ${fromSeconds.toFixed(3)} s that it should have`);
  }
}

/** One MP4 of many. They must share a header, since a track has only one. */
export async function* joinPieces(pieces: Iterable<AsyncIterable<Buffer> | Iterable<Buffer>>): AsyncGenerator<Buffer> {
  let config: Buffer | undefined;
  for (const piece of pieces) {
    const isFirst = config === undefined;
    for await (const { type, bytes } of readBoxes(piece)) {
      const own = type === 'moov' ? describeInit(bytes).config : undefined;
      if (own && !own.equals((config ??= own))) throw new BadPiece('was encoded in another way than the first');
      if (isFirst || type === 'moof' || type === 'mdat') yield bytes;
    }
  }
}
