import type { LucideIcon } from 'lucide-preact';
import type { VNode } from 'preact';

interface Props {
  readonly icon: LucideIcon;
  readonly label: string;
  readonly onClick: () => void;
}

export function IconButton({ icon: Icon, label, onClick }: Props): VNode {
  return (
    <button type="button" class="button icon" aria-label={label} title={label} onClick={onClick}>
      <Icon />
    </button>
  );
}
