import { CircleAlert } from 'lucide-preact';
import type { VNode } from 'preact';
import './failure-line.css';

export function FailureLine({ failure }: { readonly failure: Error | undefined }): VNode | null {
  if (!failure) return null;
  return (
    <p class="failure-line bad" role="alert">
      <CircleAlert size={17} />
      {failure.message}
    </p>
  );
}
