import type { Service } from '@spancast/contracts';
import { INSTALL_ADVICE, locateFfmpeg } from '@spancast/ffmpeg';
import { startDemo } from './demo.ts';
import { watchFolders } from './folders/watcher.ts';
import { clearScratch } from './jobs/source-file.ts';
import { Workers } from './jobs/workers.ts';
import type { IngestParts } from './parts.ts';

export type { IngestParts };

/** Makes pending titles playable, and new titles of the files in watched folders. Any number may run at once. */
export async function startIngest(parts: IngestParts): Promise<Service> {
  const ffmpeg = parts.ffmpeg ?? (await locateFfmpeg());
  if (ffmpeg.origin === 'npm') {
    parts.telemetry.log.warn({}, `Using npm's FFmpeg, which is old (2018) and lacks later fixes. ${INSTALL_ADVICE}`);
  }
  await clearScratch(parts.scratchDir);
  const workers = new Workers(parts, ffmpeg);
  const services = [workers, watchFolders(parts), ...(parts.demo ? [startDemo(parts, ffmpeg)] : [])];
  return {
    async stop() {
      await Promise.all(services.map((service) => service.stop()));
    },
  };
}
