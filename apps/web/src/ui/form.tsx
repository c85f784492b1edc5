import type { ComponentChildren, VNode } from 'preact';

interface Props {
  /** Given a reader of the form's fields, by name. */
  readonly onSubmit: (text: (name: string) => string) => void;
  readonly class?: string;
  readonly children: ComponentChildren;
}

/** A form that stays on the page. */
export function Form({ onSubmit, class: className = 'stack', children }: Props): VNode {
  return (
    <form
      class={className}
      onSubmit={(event) => {
        event.preventDefault();
        const fields = new FormData(event.currentTarget);
        onSubmit((name) => {
          const value = fields.get(name);
          return typeof value === 'string' ? value.trim() : '';
        });
      }}
    >
      {children}
    </form>
  );
}
