import type { CachePicture } from '@spancast/contracts';
import { formatSize } from '@spancast/units';
import { Users } from 'lucide-preact';
import type { VNode } from 'preact';
import { Notice } from '../../ui/notice.tsx';
import type { PicturedTrack } from './bridges.ts';
import { TrackBar } from './track-bar.tsx';

interface Props {
  readonly picture: CachePicture;
  readonly names: Readonly<Record<string, string>>;
  /** A lone edge needs no name. */
  readonly alone: boolean;
}

export function EdgePicture({ picture: { edgeId, policy, plan, tracks }, names, alone }: Props): VNode {
  // A title's audio follows its video, so it gets a bar only where there is no video.
  const withVideo = new Set(tracks.filter(({ kind }) => kind === 'video').map(({ titleId }) => titleId));
  const nameOf = (titleId: string): string => names[titleId] ?? 'A deleted title';
  // In order of name, so that a bar stays in its place while viewers come and go.
  const shown = tracks
    .filter(({ kind, titleId }) => kind === 'video' || !withVideo.has(titleId))
    .sort((a, b) => nameOf(a.titleId).localeCompare(nameOf(b.titleId)) || keyOf(a).localeCompare(keyOf(b)));
  const heading = alone ? 'Busy titles' : `Busy titles on ${edgeId}`;

  return (
    <section class="panel stack" aria-label={heading}>
      <div class="row apart">
        <div>
          <h2>{heading}</h2>
          <p class="facts small">
            <span>Policy {policy}</span>
            <span>{plan ? `${formatSize(plan.prefixBytes)} planned for prefixes` : 'No plan yet'}</span>
            {plan && <span>{formatSize(plan.intervalBudgetBytes)} for bridges</span>}
          </p>
        </div>
        <Legend />
      </div>
      {shown.length > 0 ? (
        <ul>
          {shown.map((track) => (
            <TrackBar
              key={keyOf(track)}
              track={track}
              name={nameOf(track.titleId)}
              hasSiblings={shown.some((other) => other !== track && other.titleId === track.titleId)}
            />
          ))}
        </ul>
      ) : (
        <Notice icon={Users} heading="Nobody is watching">
          <p>
            Play a title, or make a crowd with <code>spancast&nbsp;load</code>, and see its viewers move along it here.
          </p>
        </Notice>
      )}
    </section>
  );
}

function keyOf({ titleId, trackId }: PicturedTrack): string {
  return `${titleId}/${trackId}`;
}

function Legend(): VNode {
  return (
    <ul class="legend small muted" aria-label="Legend">
      <li>
        <span class="swatch viewer" /> Viewer
      </li>
      <li title="All between two viewers is in memory, so the one behind costs the disks nothing">
        <span class="swatch arch" /> Bridge
      </li>
      <li>
        <span class="swatch hue-memory" /> In memory
      </li>
      <li title="The opening that the plan keeps in memory for the next viewer">
        <span class="swatch underline hue-prefix" /> Prefix
      </li>
    </ul>
  );
}
