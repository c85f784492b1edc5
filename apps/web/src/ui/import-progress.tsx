import type { TitleView } from '@spancast/api';
import type { VNode } from 'preact';
import './import-progress.css';
import { importStep, percent } from './wording.ts';

export function ImportProgress({ title }: { readonly title: TitleView }): VNode {
  return (
    <div class="import-progress small muted">
      <span>{importStep(title)}</span>
      <span>{title.progress && percent(title.progress.share)}</span>
      <progress value={title.progress?.share ?? 0} aria-label={`Import of ${title.name}`} />
    </div>
  );
}
