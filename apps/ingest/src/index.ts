import { type Service, stopAll } from '@spancast/contracts';
import { type Ffmpeg, INSTALL_ADVICE, locateFfmpeg, USUAL_ENCODER } from '@spancast/ffmpeg';
import { startDemo } from './demo.ts';
import { chooseEncoder } from './encoding/choose-encoder.ts';
import { PieceWorkers } from './encoding/piece-workers.ts';
import { watchFolders } from './folders/watcher.ts';
import { HiddenFiles } from './hidden/hidden-files.ts';
import { clearScratch, UploadCopies } from './jobs/upload-copies.ts';
import { Workers } from './jobs/workers.ts';
import { ingestMetrics } from './metrics.ts';
import type { IngestParts } from './parts.ts';
import { BatchFeeder } from './rework/batch-feeder.ts';
import { Transcriber } from './speech/transcriber.ts';

export { Scanner } from './folders/scanner.ts';
export { VerdictLog } from './hidden/verdict-log.ts';
export { HiddenFiles, type IngestParts };

/** So that a short upload need not wait for one long transcode. */
const USUAL_JOBS = 2;

/**
 * Makes pending titles playable, and new titles of the files in watched folders. Any number may run at once. Whoever
 * passes `hiddenFiles` stops it.
 */
export async function startIngest(parts: IngestParts, hiddenFiles?: HiddenFiles): Promise<Service> {
  const { jobsAtOnce = USUAL_JOBS } = parts;
  const half = Math.ceil(jobsAtOnce / 2);
  const ffmpeg = await prepareFfmpeg(parts, jobsAtOnce + half);
  await clearScratch(parts.scratchDir);
  const hidden = hiddenFiles ?? (await HiddenFiles.open(parts));
  const metrics = ingestMetrics(parts.telemetry.meter, parts.catalogue);
  const shared = { ...parts, ffmpeg, metrics, uploadCopies: new UploadCopies(parts) };
  const services = [
    new Workers(shared, jobsAtOnce),
    new PieceWorkers(shared, half),
    new BatchFeeder(parts),
    watchFolders({ ...parts, ffmpeg }, hidden),
    ...(parts.whisper ? [new Transcriber(shared, parts.whisper)] : []),
    ...(parts.demo ? [startDemo(parts, ffmpeg)] : []),
  ];
  return {
    async stop() {
      await stopAll(services);
      if (!hiddenFiles) await hidden.stop();
    },
  };
}

async function prepareFfmpeg(parts: IngestParts, runsAtOnce: number): Promise<Ffmpeg> {
  const { clock, telemetry, encoding = USUAL_ENCODER } = parts;
  const ffmpeg = { ...(parts.ffmpeg ?? (await locateFfmpeg())), runsAtOnce };
  if (ffmpeg.origin === 'npm') {
    telemetry.log.warn({}, `Using npm's FFmpeg, which is old (2018) and lacks later fixes. ${INSTALL_ADVICE}`);
  }
  const trial = { ffmpeg, clock, signal: new AbortController().signal, priority: 'soon' as const };
  return { ...ffmpeg, encoder: await chooseEncoder(trial, encoding, telemetry.log) };
}
