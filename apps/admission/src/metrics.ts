import type { Gate } from '@spancast/gate';
import type { Meter } from '@spancast/telemetry';
import type { Planning } from './planning.ts';

export function observeAdmission(meter: Meter, gate: Gate, planning: Planning): void {
  meter
    .createObservableCounter('spancast_admission_verdicts', { description: 'Viewers who asked to start, by outcome' })
    .addCallback((result) => {
      for (const [outcome, count] of Object.entries(gate.outcomes)) result.observe(count, { outcome });
    });
  meter
    .createObservableCounter('spancast_admission_plans', { description: 'Plans published' })
    .addCallback((result) => result.observe(planning.plansPublished));

  const gauge = (name: string, description: string, value: () => number | undefined): void =>
    meter.createObservableGauge(`spancast_admission_${name}`, { description }).addCallback((result) => {
      const now = value();
      if (now !== undefined && Number.isFinite(now)) result.observe(now);
    });
  gauge('promised_bytes_per_second', 'Storage bandwidth that viewers need', () => gate.load()?.promisedBytesPerSecond);
  gauge('usable_bytes_per_second', 'Storage capacity less the reserves', () => gate.load()?.usableBytesPerSecond);
}
