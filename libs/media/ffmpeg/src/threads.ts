import { MiB } from '@spancast/units';
import type { Ffmpeg } from './locate.ts';
import type { VideoSource } from './video-source.ts';

type Machine = Pick<Ffmpeg, 'resources' | 'runsAtOnce'>;

const SERVER_BYTES = 512 * MiB;
/** More add memory, and hardly any speed. */
const MAX_THREADS = 16;
/** FFmpeg's measured memory for each pixel of the source, on one thread and for each one more. */
const BYTES_PER_PIXEL = { sdr: 150, hdr: 200, thread: 22 };

/** For the decoder and for the filters: as many as there are cores for, and as fit in one run's share of the memory. */
export function threadsFor({ resources, runsAtOnce }: Machine, video: VideoSource | undefined): number {
  if (!video) return 1;
  const { cpus, memoryBytes } = resources;
  const perPixel = (memoryBytes - SERVER_BYTES) / runsAtOnce / (video.width * video.height);
  const more = Math.floor((perPixel - BYTES_PER_PIXEL[video.hdrTransfer ? 'hdr' : 'sdr']) / BYTES_PER_PIXEL.thread);
  return Math.max(1, Math.min(1 + more, cpus, MAX_THREADS));
}

/** x264's threads wait on each other, so it takes three to keep two cores busy. */
export function encoderThreadsFor(machine: Machine, video: VideoSource): number {
  return Math.floor(1.5 * threadsFor(machine, video));
}

/** Goes before the input. */
export function threadArgs(threads: number): string[] {
  return ['-filter_threads', String(threads), '-threads', String(threads)];
}
