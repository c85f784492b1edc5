import type { VNode } from 'preact';
import { useAction } from '../../api/use-action.ts';
import { Dialog } from '../../ui/dialog.tsx';
import { FailureLine } from '../../ui/failure-line.tsx';
import type { TitleDialogProps } from './title-props.ts';

export function DeleteDialog({ api, title, onChange, onClose }: TitleDialogProps): VNode {
  const { run, busy, failure } = useAction(() => {
    onChange();
    onClose();
  });
  return (
    <Dialog heading="Delete this title?" subject={title.name} onClose={onClose}>
      <p>
        Its renditions and subtitles are removed for good, and every link to it stops working. A file in an imported
        folder is left where it is.
      </p>
      <FailureLine failure={failure} />
      <div class="row end">
        <button class="button" onClick={onClose}>
          Keep it
        </button>
        <button class="button destructive" disabled={busy} onClick={() => run(() => api.delete(title.id))}>
          Delete title
        </button>
      </div>
    </Dialog>
  );
}
