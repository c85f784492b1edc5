import { ArrowLeft, ArrowRight } from 'lucide-preact';
import type { VNode } from 'preact';
import './pager.css';
import type { Listing } from './use-listing.ts';

interface Props {
  readonly listing: Listing;
  readonly next: string | null;
}

export function Pager({ listing: { cursors, cursor, turnTo }, next }: Props): VNode | null {
  if (!cursor && !next) return null;
  // Until the new page arrives, `next` is still the cursor that led here.
  const forward = (): void => {
    if (next && next !== cursor) turnTo([...cursors, next]);
  };
  return (
    <nav class="pager" aria-label="Pages">
      <button class="button" disabled={!cursor} onClick={() => turnTo(cursors.slice(0, -1))}>
        <ArrowLeft /> Previous
      </button>
      <span class="muted">Page {cursors.length + 1}</span>
      <button class="button" disabled={!next} onClick={forward}>
        Next <ArrowRight />
      </button>
    </nav>
  );
}
