import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { MAX_NAME_LENGTH } from '../../api/titles.ts';
import { useAction } from '../../api/use-action.ts';
import { Dialog } from '../../ui/dialog.tsx';
import { FailureLine } from '../../ui/failure-line.tsx';
import { Form } from '../../ui/form.tsx';
import { SubtitleEditor } from './subtitle-editor.tsx';
import type { TitleDialogProps } from './title-props.ts';

export function EditDialog({ onClose, ...props }: TitleDialogProps): VNode {
  const { api, title, onChange } = props;
  const [opened] = useState(title);
  const { run, busy, failure } = useAction(() => {
    onChange();
    onClose();
  });
  // Only what was edited is sent, so that a rename cannot undo another operator's "private".
  const save = (name: string, isPrivate: boolean): void => {
    const changes = {
      ...(name !== opened.name && { name }),
      ...(isPrivate !== opened.private && { private: isPrivate }),
    };
    run(() => api.change(title.id, changes));
  };

  return (
    <Dialog heading="Edit" subject={title.sourceName} onClose={onClose}>
      <Form onSubmit={(text) => save(text('name'), text('private') !== '')}>
        <label class="field">
          <span>Name</span>
          <input
            class="input"
            name="name"
            dir="auto"
            defaultValue={opened.name}
            maxLength={MAX_NAME_LENGTH}
            pattern=".*\S.*"
            required
            autofocus
          />
        </label>
        <div class="row apart">
          <label class="check">
            <input type="checkbox" name="private" defaultChecked={opened.private} />
            <span>
              Private <span class="muted">· plays only with a link</span>
            </span>
          </label>
          <button class="button primary" disabled={busy}>
            Save
          </button>
        </div>
        <FailureLine failure={failure} />
      </Form>
      {title.status === 'ready' && <SubtitleEditor {...props} />}
    </Dialog>
  );
}
