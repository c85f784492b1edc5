import type Hls from 'hls.js';
import { CapLevelController, Events, type Level } from 'hls.js';
import { type Abilities, isKept, leastCap, usableLevels } from './levels.ts';

/** Caps the quality to the player's size, but never to a rung that would smear text. */
export class LegibleCap extends CapLevelController {
  constructor(private readonly player: Hls) {
    super(player);
  }

  override getMaxLevel(capLevelIndex: number): number {
    return Math.max(super.getMaxLevel(capLevelIndex), leastCap(this.player.levels));
  }
}

/**
 * Plays the kept picture whenever the connection carries it. hls.js falls back to the ladder by itself when it does not,
 * but never moves up to another codec or range.
 */
export function preferKept(hls: Hls, abilities: Abilities): void {
  const keptWithin = (bitsPerSecond: number): number =>
    hls.levels.findLastIndex(
      (level, at) => isKept(level) && at <= hls.maxAutoLevel && level.maxBitrate <= bitsPerSecond && isReliable(level),
    );
  hls.on(Events.MANIFEST_PARSED, (_event, { levels, audioTracks }) => {
    const usable = usableLevels(levels, audioTracks, abilities);
    for (const level of levels) if (!usable.includes(level)) hls.removeLevel(hls.levels.indexOf(level));
    // Until something is loaded, the estimate is the rate of the best rung, up to 5 Mbit/s.
    const kept = keptWithin(hls.bandwidthEstimate);
    if (kept >= 0) hls.startLevel = kept;
  });
  hls.on(Events.FRAG_BUFFERED, () => {
    const kept = keptWithin(hls.config.abrBandWidthUpFactor * hls.bandwidthEstimate);
    if (hls.autoLevelEnabled && kept >= 0 && kept !== hls.loadLevel) hls.nextLoadLevel = kept;
  });
}

/** It has loaded without fault, and the browser has not said that it would stutter. */
function isReliable({ loadError, fragmentError, supportedResult }: Level): boolean {
  return loadError + fragmentError === 0 && !supportedResult?.decodingInfoResults.some(({ smooth }) => !smooth);
}
