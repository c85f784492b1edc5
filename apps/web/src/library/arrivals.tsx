import type { TitlePage } from '@spancast/api';
import type { VNode } from 'preact';
import { onThisOrigin } from '../api/urls.ts';
import { ImportProgress } from '../ui/import-progress.tsx';
import { sizeOf } from './shelves.ts';

const SHOWN = 4;

/** The imports under way, and those next in line. */
export function Arrivals({ processing, queued }: Record<'processing' | 'queued', TitlePage>): VNode {
  return (
    <section class="panel stack" aria-labelledby="arrivals">
      <div class="row apart">
        <h2 id="arrivals">On the way</h2>
        {queued.items.length > 0 && <span class="muted small">{sizeOf(queued)} waiting</span>}
      </div>
      <ul class="arrivals">
        {[...processing.items, ...queued.items].slice(0, SHOWN).map((title) => (
          <li key={title.id}>
            <a href={onThisOrigin(title.watchUrl)} dir="auto">
              {title.name}
            </a>
            <ImportProgress title={title} />
          </li>
        ))}
      </ul>
    </section>
  );
}
