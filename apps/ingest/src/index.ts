import { type Service, stopAll } from '@spancast/contracts';
import { INSTALL_ADVICE, locateFfmpeg } from '@spancast/ffmpeg';
import { startDemo } from './demo.ts';
import { watchFolders } from './folders/watcher.ts';
import { HiddenFiles } from './hidden/hidden-files.ts';
import { clearScratch } from './jobs/source-file.ts';
import { Workers } from './jobs/workers.ts';
import type { IngestParts } from './parts.ts';

export { Scanner } from './folders/scanner.ts';
export { VerdictLog } from './hidden/verdict-log.ts';
export { HiddenFiles, type IngestParts };

/**
 * Makes pending titles playable, and new titles of the files in watched folders. Any number may run at once. Whoever
 * passes `hiddenFiles` stops it.
 */
export async function startIngest(parts: IngestParts, hiddenFiles?: HiddenFiles): Promise<Service> {
  const ffmpeg = { ...(parts.ffmpeg ?? (await locateFfmpeg())), runsAtOnce: 3 };
  if (ffmpeg.origin === 'npm') {
    parts.telemetry.log.warn({}, `Using npm's FFmpeg, which is old (2018) and lacks later fixes. ${INSTALL_ADVICE}`);
  }
  await clearScratch(parts.scratchDir);
  const hidden = hiddenFiles ?? (await HiddenFiles.open(parts));
  const workers = new Workers(parts, ffmpeg);
  const services = [
    workers,
    watchFolders({ ...parts, ffmpeg }, hidden),
    ...(parts.demo ? [startDemo(parts, ffmpeg)] : []),
  ];
  return {
    async stop() {
      await stopAll(services);
      if (!hiddenFiles) await hidden.stop();
    },
  };
}
