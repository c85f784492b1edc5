import { formatSize } from '@spancast/units';
import { Download, ImagePlus, Replace, Trash2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { onThisOrigin } from '../../api/urls.ts';
import { useAction } from '../../api/use-action.ts';
import { ConfirmDialog } from '../../ui/confirm-dialog.tsx';
import { Dialog } from '../../ui/dialog.tsx';
import { FailureLine } from '../../ui/failure-line.tsx';
import { FileButton } from '../../ui/file-button.tsx';
import { Poster } from '../../ui/poster.tsx';
import type { TitleDialogProps, TitleProps } from '../titles/title-props.ts';
import { asJpeg } from './as-jpeg.ts';
import { BurnSection } from './burn-section.tsx';
import { ReencodeSection } from './reencoding.tsx';
import { Replacement } from './replacement.tsx';

export function FilesDialog({ onClose, ...props }: TitleDialogProps): VNode {
  return (
    <Dialog heading="Poster and video" subject={props.title.name} onClose={onClose}>
      <PosterSection {...props} />
      <VideoSection {...props} />
      <ReencodeSection {...props} />
      <BurnSection {...props} />
      <OriginalSection {...props} />
    </Dialog>
  );
}

function PosterSection({ api, title, onChange }: TitleProps): VNode {
  const { run, failure } = useAction(onChange);
  const choose = ([file]: File[]): void => file && run(async () => api.setPoster(title.id, await asJpeg(file)));
  return (
    <section class="stack" aria-label="Poster">
      <div class="poster-choice">
        <Poster title={title} />
        <div class="row">
          <FileButton class="button" accept="image/*" onFiles={choose}>
            <ImagePlus /> Choose a poster
          </FileButton>
          <button class="button" onClick={() => run(() => api.removePoster(title.id))}>
            Use the default
          </button>
        </div>
      </div>
      <FailureLine failure={failure} />
    </section>
  );
}

function VideoSection(props: TitleProps): VNode {
  const { uploads, title } = props;
  const [chosen, setChosen] = useState<File>();
  return (
    <section class="stack" aria-label="Video">
      <div>
        <h3>Video</h3>
        <p class="muted small">A new video keeps the title’s id, links and settings.</p>
      </div>
      <Replacement {...props} />
      <div class="row">
        <FileButton class="button" onFiles={([file]) => setChosen(file)}>
          <Replace /> Replace the video
        </FileButton>
      </div>
      {chosen && (
        <ConfirmDialog
          heading="Replace the video?"
          subject={title.name}
          deed="Replace it"
          onConfirm={() => Promise.resolve().then(() => uploads.replaceSource(title.id, chosen))}
          onClose={() => setChosen(undefined)}
        >
          Once <bdi>{chosen.name}</bdi> ({formatSize(chosen.size)}) is ready, the present video is removed for good.
          Keep the console open until the file is sent.
        </ConfirmDialog>
      )}
    </section>
  );
}

function OriginalSection({ api, title, onChange }: TitleProps): VNode {
  const { run, failure } = useAction();
  const [dropping, setDropping] = useState(false);
  const size = title.originalBytes === null ? undefined : formatSize(title.originalBytes);
  // By a plain link, so that the browser writes it straight to the disk.
  const download = async (): Promise<void> => {
    const { url } = await api.sourceTicket(title.id);
    Object.assign(document.createElement('a'), { href: onThisOrigin(url), download: title.sourceName }).click();
  };
  return (
    <section class="stack" aria-label="Original">
      <div>
        <h3>Original</h3>
        <p class="muted small">
          {size
            ? `The file as it was uploaded, of ${size}. Unlike what viewers get, it still holds its location data.`
            : 'None is kept: it has been dropped, or the title comes from a watched folder.'}
        </p>
      </div>
      {size && (
        <div class="row">
          <button class="button" onClick={() => run(download)}>
            <Download /> Download
          </button>
          <button class="button" onClick={() => setDropping(true)}>
            <Trash2 /> Drop the original
          </button>
        </div>
      )}
      <FailureLine failure={failure} />
      {dropping && (
        <ConfirmDialog
          heading="Drop the original?"
          subject={title.sourceName}
          deed="Drop it"
          onConfirm={() => api.dropSource(title.id).then(onChange)}
          onClose={() => setDropping(false)}
        >
          The title goes on playing, but it cannot be imported again from this file, nor the file downloaded.
        </ConfirmDialog>
      )}
    </section>
  );
}
