import { formatSize } from '@spancast/units';
import { Pause, Play, X } from 'lucide-preact';
import type { VNode } from 'preact';
import { IconButton } from '../../ui/icon-button.tsx';
import type { Transfer, UploadQueue } from './upload-queue.ts';

interface Props {
  readonly transfer: Transfer;
  readonly queue: UploadQueue;
}

export function TransferRow({ transfer, queue }: Props): VNode {
  const { file, state, sentBytes, error } = transfer;
  const halted = state === 'paused' || state === 'stopped';
  return (
    <li class="transfer">
      <div>
        <div class="row apart">
          <h3>
            <bdi>{file.name}</bdi>
          </h3>
          {error ? (
            <p class="small bad" role="alert">
              {error}
            </p>
          ) : (
            <p class="small facts">
              {state !== 'sending' && <span>{state === 'paused' ? 'Paused' : 'Waiting'}</span>}
              <span>
                {formatSize(sentBytes)} of {formatSize(file.size)}
              </span>
            </p>
          )}
        </div>
        {state !== 'refused' && <progress value={sentBytes} max={file.size} aria-label={`Upload of ${file.name}`} />}
      </div>
      {state !== 'refused' && (
        <IconButton
          icon={halted ? Play : Pause}
          label={halted ? 'Resume upload' : 'Pause upload'}
          onClick={() => (halted ? queue.resume(transfer) : queue.pause(transfer))}
        />
      )}
      <IconButton
        icon={X}
        label={state === 'refused' ? 'Dismiss' : 'Cancel upload'}
        onClick={() => queue.cancel(transfer)}
      />
    </li>
  );
}
