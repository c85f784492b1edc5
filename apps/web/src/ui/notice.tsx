import type { LucideIcon } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import './notice.css';

interface Props {
  readonly icon: LucideIcon;
  readonly heading: string;
  readonly children?: ComponentChildren;
}

/** Stands where content would be, and says why it is not there and what to do. */
export function Notice({ icon: Icon, heading, children }: Props): VNode {
  return (
    <div class="notice">
      <span class="notice-icon">
        <Icon size={24} strokeWidth={1.75} />
      </span>
      <h2 aria-live="polite">{heading}</h2>
      {children}
    </div>
  );
}
