import type { Scope, TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import { ChartLine, CircleStop, FileVideo, Link2, Pencil, RotateCw, Trash2 } from 'lucide-preact';
import type { VNode } from 'preact';
import { onThisOrigin } from '../../api/urls.ts';
import { useAction } from '../../api/use-action.ts';
import { FailureLine } from '../../ui/failure-line.tsx';
import { IconButton } from '../../ui/icon-button.tsx';
import { ImportProgress } from '../../ui/import-progress.tsx';
import { Poster } from '../../ui/poster.tsx';
import { addedOn, counted, pictureOf } from '../../ui/wording.ts';
import { hashOf } from '../collections/collection-props.ts';
import { Reencoding } from '../files/reencoding.tsx';
import { Replacement } from '../files/replacement.tsx';
import { viewingsHash } from '../viewings/viewings-hash.ts';
import { VisibilityBadge } from '../visibility.tsx';
import type { DialogKind } from './title-dialog.tsx';
import type { TitleProps } from './title-props.ts';

interface Props extends TitleProps {
  readonly may: (scope: Scope) => boolean;
  readonly isSelected: boolean;
  readonly onSelect: (isSelected: boolean) => void;
  readonly onOpen: (dialog: DialogKind) => void;
}

export function TitleRow({ may, isSelected, onSelect, onOpen, ...props }: Props): VNode {
  const { api, title, onChange } = props;
  const { run, failure } = useAction(onChange);
  const mayRetry =
    title.status === 'failed' ||
    title.cancelled ||
    title.transcription === 'cancelled' ||
    (title.complete && title.warnings.length > 0);

  return (
    <li class="title-row">
      <label class="check">
        <input
          type="checkbox"
          aria-label={`Select ${title.name}`}
          checked={isSelected}
          disabled={!may('edit')}
          onChange={(event) => onSelect(event.currentTarget.checked)}
        />
      </label>
      <Poster title={title} />
      <div class="title-summary">
        <Summary title={title} />
        <Replacement {...props} />
        <Reencoding {...props} />
        <FailureLine failure={failure} />
      </div>
      <div class="title-actions">
        {mayRetry && may('edit') && (
          <IconButton icon={RotateCw} label="Retry import" onClick={() => run(() => api.order(title.id, 'retry'))} />
        )}
        {(!title.complete || title.transcription === 'running') && !isReworked(title) && may('edit') && (
          <IconButton
            icon={CircleStop}
            label={title.complete ? 'Stop making subtitles' : 'Cancel import'}
            onClick={() => run(() => api.order(title.id, 'cancel'))}
          />
        )}
        {title.status === 'ready' && may('share') && (
          <IconButton icon={Link2} label="Share" onClick={() => onOpen('share')} />
        )}
        {title.status === 'ready' && (
          <IconButton
            icon={ChartLine}
            label="Viewings"
            onClick={() => location.assign(viewingsHash({ title: title.id }))}
          />
        )}
        {may('edit') && (
          <>
            <IconButton icon={Pencil} label="Edit" onClick={() => onOpen('edit')} />
            <IconButton icon={FileVideo} label="Poster and video" onClick={() => onOpen('files')} />
            <IconButton icon={Trash2} label="Delete" onClick={() => onOpen('delete')} />
          </>
        )}
      </div>
    </li>
  );
}

/** The work on it is no import, and is cancelled where it was asked for. */
function isReworked({ reencode, pictureSubtitles }: TitleView): boolean {
  return reencode?.error === null || pictureSubtitles.some(({ status }) => status === 'burning');
}

function Summary({ title }: { readonly title: TitleView }): VNode {
  return (
    <>
      <div class="row">
        <h3>
          <a href={onThisOrigin(title.watchUrl)} target="_blank">
            <bdi>{title.name}</bdi>
          </a>
        </h3>
        <VisibilityBadge of={title} />
        {title.cancelled && <span class="badge warning">Cancelled</span>}
        {title.status === 'failed' && !title.cancelled && <span class="badge bad">Failed</span>}
      </div>
      <p class="facts small">
        {title.durationSeconds !== null && <span>{formatDuration(title.durationSeconds)}</span>}
        {title.status === 'ready' && <span>{pictureOf(title)}</span>}
        {title.audio.length > 1 && <span>{counted(title.audio.length, 'audio track')}</span>}
        {title.subtitles.length > 0 && <span>{counted(title.subtitles.length, 'subtitle track')}</span>}
        <span>{addedOn(title)}</span>
        <span>
          <bdi>{title.sourceName}</bdi>
        </span>
        {title.collectionId && location.hash !== hashOf(title.collectionId) && (
          <span>
            <a href={hashOf(title.collectionId)}>Its collection</a>
          </span>
        )}
      </p>
      {title.tags.length > 0 && (
        <p class="row tags small muted">
          {title.tags.map((tag) => (
            <bdi key={tag}>{tag}</bdi>
          ))}
        </p>
      )}
      {(!title.complete || title.transcription === 'running') && !title.replacement && !title.reencode && (
        <ImportProgress title={title} />
      )}
      {title.error && <p class="small bad">{title.error}</p>}
      {title.cancelled && title.status === 'ready' && (
        <p class="small warning">The import was cancelled. The title plays, but may lack renditions and pictures.</p>
      )}
      {title.warnings.length > 0 && (
        <details class="small warning">
          <summary>{counted(title.warnings.length, 'warning')}</summary>
          {title.warnings.map((warning) => (
            <p key={warning}>{warning}</p>
          ))}
        </details>
      )}
    </>
  );
}
