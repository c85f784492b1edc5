import { readImporter } from '@spancast/catalogue';
import type { Service } from '@spancast/contracts';
import { locateFfmpeg } from '@spancast/ffmpeg';
import { GiB } from '@spancast/units';
import type { IngestParts } from '../parts.ts';
import { describeEstimate, estimateFiles, roomIn, type SizedFile, USUAL_MAX_GROWTH } from './estimate.ts';

const MANY_FILES = 20;
const MANY_BYTES = GiB;

type ForecastParts = Pick<IngestParts, 'store' | 'clock' | 'telemetry' | 'ladder' | 'keep' | 'ffmpeg'>;

/** Says in the log what a large batch of watched files will cost. */
export class ImportForecast implements Service {
  private readonly stopping = new AbortController();
  private told = Promise.resolve();

  constructor(private readonly parts: ForecastParts) {}

  /** Returns at once: no title waits for the estimate. */
  onNewFiles(files: readonly SizedFile[]): void {
    this.told = this.told
      .then(() => this.tell(files))
      .catch((err: unknown) => this.parts.telemetry.log.debug({ err }, 'There is no estimate of the import'));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.told;
  }

  private async tell(files: readonly SizedFile[]): Promise<void> {
    const { store, clock, ladder, keep, telemetry } = this.parts;
    const { signal } = this.stopping;
    signal.throwIfAborted();
    const room = roomIn(await store.health());
    const roomBytes = room?.roomBytes ?? Infinity;
    const sourceBytes = files.reduce((sum, file) => sum + file.sizeBytes, 0);
    if (files.length < MANY_FILES && sourceBytes <= Math.min(MANY_BYTES, roomBytes / USUAL_MAX_GROWTH)) return;

    const context = { ffmpeg: this.parts.ffmpeg ?? (await locateFfmpeg()), clock, signal, priority: 'soon' as const };
    const { slowness } = await readImporter(store);
    const { estimate } = await estimateFiles(files, { context, ladder, keep, slowness, keepsOriginals: false });
    const level = estimate.storedBytes > roomBytes ? 'warn' : 'info';
    telemetry.log[level]({}, `In the watched folders, ${describeEstimate(estimate, room)}`);
  }
}
