import type { StorageHealth } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import type { VNode } from 'preact';

export function Capacity({ totalBytes, freeBytes }: Pick<StorageHealth, 'totalBytes' | 'freeBytes'>): VNode | null {
  if (!totalBytes || freeBytes === null) return null;
  return (
    <div class="capacity">
      <progress value={totalBytes - freeBytes} max={totalBytes} aria-label="Space used" />
      <p class="muted small">
        {formatSize(freeBytes)} free of {formatSize(totalBytes)}
      </p>
    </div>
  );
}
