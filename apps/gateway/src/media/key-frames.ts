import { keyFrameFragment, secondsAt, type Segment, type SegmentIndex } from '@spancast/cmaf';
import type { ByteSink, EdgeRead, Edges } from '@spancast/contracts';
import { traced } from '@spancast/telemetry';
import { type Entity, fromMemory } from './entity.ts';

/** `sampler` and not `viewer`: an edge that followed one who scans would see a very fast player, and read ahead for it. */
type Reader = Pick<EdgeRead, 'track' | 'sampler' | 'deadlineInMs'>;

/** An entry of an I-frame playlist: a new `moof`, and then the segment's first frame straight from the edge. */
export async function keyFrameOf(
  edges: Edges,
  reader: Reader,
  { index, number, segment }: { index: SegmentIndex; number: number; segment: Segment },
): Promise<Pick<Entity, 'sizeBytes' | 'send'>> {
  const send = (fromBytes: number, toBytes: number, sink: ByteSink): Promise<void> => {
    const [fromSeconds, toSeconds] = [secondsAt(segment, fromBytes), secondsAt(segment, toBytes)];
    return traced('key frame', () => edges.send({ fromBytes, toBytes, fromSeconds, toSeconds, ...reader }, sink));
  };
  const { head, ...frame } = await keyFrameFragment(index, number, async (fromBytes, toBytes) => {
    const copies: Buffer[] = [];
    const write: ByteSink['write'] = (chunks, done) => {
      copies.push(Buffer.concat(chunks));
      done();
    };
    await send(fromBytes, toBytes, { write, abort: () => undefined });
    return Buffer.concat(copies);
  });
  const inTrack = (atBytes: number): number => frame.fromBytes + Math.max(0, atBytes - head.length);
  return {
    sizeBytes: head.length + frame.toBytes - frame.fromBytes,
    send({ fromBytes, toBytes }, sink) {
      if (toBytes <= head.length) return fromMemory(() => head)({ fromBytes, toBytes }, sink);
      // It waits for the frame's first bytes, so that a read which fails can still be answered with an error.
      const unsent = fromBytes < head.length ? [head.subarray(fromBytes)] : [];
      return send(inTrack(fromBytes), inTrack(toBytes), {
        write: (chunks, done) => sink.write([...unsent.splice(0), ...chunks], done),
        abort: (reason) => sink.abort(reason),
      });
    },
  };
}
