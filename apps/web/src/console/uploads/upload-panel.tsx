import { Upload } from 'lucide-preact';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { FileButton } from '../../ui/file-button.tsx';
import { TransferRow } from './transfer-row.tsx';
import type { UploadQueue } from './upload-queue.ts';
import './uploads.css';
import { useFileDrop } from './use-file-drop.ts';

export function UploadPanel({ queue }: { readonly queue: UploadQueue }): VNode {
  const [isPrivate, setPrivate] = useState(false);
  const hovering = useFileDrop((files, folders) => queue.add(files, isPrivate, folders));
  return (
    <section class={hovering ? 'panel stack drop-zone hovering' : 'panel stack drop-zone'} aria-labelledby="upload">
      <div class="row apart">
        <div>
          <h2 id="upload">Drop video or audio files here</h2>
          <p class="muted">An upload that is cut off goes on from where it stopped when you add the file again.</p>
        </div>
        <div class="row">
          <FileButton class="button primary" multiple onFiles={(files) => queue.add(files, isPrivate)}>
            <Upload /> Choose files
          </FileButton>
          <label class="check">
            <input type="checkbox" checked={isPrivate} onChange={(event) => setPrivate(event.currentTarget.checked)} />
            Upload as private
          </label>
        </div>
      </div>
      {queue.transfers.length > 0 && (
        <ul class="ruled" aria-label="Uploads">
          {queue.transfers.map((transfer) => (
            <TransferRow key={transfer.id} transfer={transfer} queue={queue} />
          ))}
        </ul>
      )}
    </section>
  );
}
