import type { Clock } from '@spancast/clock';
import { type Admission, type AdmissionRequest, OutageLog, type Service, Verdict } from '@spancast/contracts';
import { ServiceClient } from '@spancast/http';
import type { Telemetry } from '@spancast/telemetry';
import { PATHS } from './protocol.ts';

const TIMEOUT_MS = 1500;
/** Once a call has failed with none answered meanwhile, one tries again this often, and the others do not wait for it. */
const RETRY_MS = 1000;

export interface AdmissionClientParts {
  readonly url: string;
  readonly clusterSecret: string | undefined;
  readonly clock: Clock;
  readonly telemetry: Pick<Telemetry, 'log' | 'meter'>;
}

/** The gate in another process. While it does not answer, every viewer is let in. */
export class AdmissionClient implements Admission, Service {
  private readonly client: ServiceClient;
  private readonly outages: OutageLog;
  private readonly countUnasked: () => void;
  private retryAtMs: number | undefined;
  private answers = 0;

  constructor(private readonly parts: AdmissionClientParts) {
    this.client = new ServiceClient(parts.url, { clusterSecret: parts.clusterSecret });
    this.outages = new OutageLog(parts.telemetry.log, 'ask admission before letting viewers in');
    const unasked = parts.telemetry.meter.createCounter('spancast_admission_unreachable', {
      description: 'Viewers let in because the admission service did not answer',
    });
    unasked.add(0);
    this.countUnasked = () => unasked.add(1);
  }

  async admit(request: AdmissionRequest): Promise<Verdict> {
    const verdict = await this.ask(request);
    if (!verdict) this.countUnasked();
    return verdict ?? { admitted: true };
  }

  stop(): void {
    this.client.hangUp();
  }

  private async ask(request: AdmissionRequest): Promise<Verdict | undefined> {
    const { clock } = this.parts;
    if (this.retryAtMs !== undefined) {
      if (clock.nowMs() < this.retryAtMs) return undefined;
      this.retryAtMs = Infinity;
    }
    const answersBefore = this.answers;
    const options = { body: request, timeoutMs: TIMEOUT_MS };
    const verdict = await this.outages.attempt(() => this.client.json(PATHS.admit, Verdict, options));
    if (verdict) this.answers++;
    this.retryAtMs = this.answers > answersBefore ? undefined : clock.nowMs() + RETRY_MS;
    return verdict;
  }
}
