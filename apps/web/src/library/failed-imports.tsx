import type { TitlePage } from '@spancast/api';
import type { VNode } from 'preact';
import { sizeOf } from './shelves.ts';

export function FailedImports({ failed }: { readonly failed: TitlePage }): VNode {
  return (
    <details class="failed-imports">
      <summary class="muted">
        {sizeOf(failed)} {failed.items.length === 1 ? 'file' : 'files'} could not be imported
      </summary>
      <dl>
        {failed.items.map((title) => (
          <div key={title.id}>
            <dt>
              <bdi>{title.name}</bdi>
            </dt>
            <dd class="muted">{title.error}</dd>
          </div>
        ))}
      </dl>
      <p class="muted">
        Retry or delete them in the <a href="/console">console</a>.
      </p>
    </details>
  );
}
