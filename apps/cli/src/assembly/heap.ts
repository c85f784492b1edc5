import { setFlagsFromString } from 'node:v8';
import { type Clock, every } from '@spancast/clock';
import type { RtspGateway } from '@spancast/rtsp-gateway';

/** The buffers of this many RTSP sessions outweigh the heap. */
const MANY_SESSIONS = 50;
const CHECK_MS = 250;

/**
 * Fits V8's collector to a server whose objects nearly all die with their request. Both flags are read as the program
 * runs, so they can be set from within it; `NODE_OPTIONS` does not take them.
 */
export function tuneHeap(): void {
  // In a rush, requests wait long enough to seem long-lived. V8 would make all later ones in the old generation.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // On a large machine the heap would otherwise grow to four times what is alive before each full collection.
  setFlagsFromString('--heap-growing-percent=50');
}

function restoreDefaults(): void {
  setFlagsFromString('--allocation-site-pretenuring');
  setFlagsFromString('--heap-growing-percent=0');
}

/**
 * Undoes the tuning while there are many RTSP sessions. They are long-lived, and V8 counts their buffers as growth, so a
 * rush of them would bring on twice the full collections, and late frames. Returns a way to stop.
 */
export function easeHeapFor(gateway: Pick<RtspGateway, 'sessionCount'>, clock: Clock): () => void {
  let isEased = false;
  const timer = every(clock, CHECK_MS, () => {
    const hasMany = gateway.sessionCount >= MANY_SESSIONS;
    if (hasMany === isEased) return;
    isEased = hasMany;
    if (isEased) restoreDefaults();
    else tuneHeap();
  });
  return () => timer.cancel();
}
