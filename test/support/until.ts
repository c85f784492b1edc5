import { setTimeout as pause } from 'node:timers/promises';

/** Polls until the probe gives something truthy, and returns it. A probe that throws is tried again. */
export async function until(what, probe, timeoutMs = 120_000) {
  const deadline = Date.now() + timeoutMs;
  for (let cause; ; await pause(50)) {
    try {
      const found = await probe();
      if (found) return found;
    } catch (error) {
      cause = error;
    }
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${what}`, { cause });
  }
}
