import type { TitlePlace, TitleView } from '@spancast/api';
import { formatDuration } from '@spancast/units';
import { EyeOff, Lock } from 'lucide-preact';
import type { ComponentChildren, VNode } from 'preact';
import { accessQuery, onThisOrigin, sitePath } from '../api/urls.ts';
import { Trail } from '../ui/trail.tsx';
import { addedOn, keptName, qualityName } from '../ui/wording.ts';

interface HeadingProps {
  readonly title: TitleView;
  readonly ancestors: TitlePlace['ancestors'];
  /** Buttons, beside the facts. */
  readonly children: ComponentChildren;
}

export function Heading({ title, ancestors, children }: HeadingProps): VNode {
  const steps = ancestors.map(({ name, pageUrl }) => ({ name, href: onThisOrigin(pageUrl) }));
  return (
    <div class="about">
      {steps.length > 0 && <Trail steps={[{ name: 'Library', href: sitePath('/') }, ...steps]} />}
      <h1>
        <bdi>{title.name}</bdi>
      </h1>
      <div class="row">
        <p class="facts">
          {title.durationSeconds !== null && <span>{formatDuration(title.durationSeconds)}</span>}
          <span>Added {addedOn(title)}</span>
        </p>
        {title.private && (
          <span class="badge">
            {title.visibility === 'unlisted' ? <EyeOff size={12} /> : <Lock size={12} />}
            {title.visibility === 'unlisted' ? 'Unlisted' : 'Private'}
          </span>
        )}
        {children}
      </div>
    </div>
  );
}

export function Description({ title: { description, tags } }: { readonly title: TitleView }): VNode {
  return (
    <>
      {description && (
        <p class="description" dir="auto">
          {description}
        </p>
      )}
      {tags.length > 0 && (
        <ul class="tags" aria-label="Tags">
          {tags.map((tag) => (
            <li key={tag}>
              <a href={sitePath(`/search${accessQuery({ q: tag })}`)} dir="auto">
                {tag}
              </a>
            </li>
          ))}
        </ul>
      )}
    </>
  );
}

export function TrackList({ title }: { readonly title: TitleView }): VNode | null {
  const keptSounds = title.keptTracks.filter((track) => track.kind === 'audio');
  const sounds = [
    ...title.audio.map(({ label }) => label),
    ...keptSounds.map((kept) => `${kept.label} (${keptName(kept)})`),
  ];
  const tracks = Object.entries({
    Picture: [
      ...title.keptTracks.filter(({ kind }) => kind === 'video').map(keptName),
      ...title.renditions.map(qualityName),
    ],
    Audio: title.audio.length > 1 || title.audio[0]?.language || keptSounds.length > 0 ? sounds : [],
    Subtitles: [
      ...title.subtitles.map((track) => track.label),
      ...title.pictureSubtitles.filter(({ status }) => status === 'burnt').map(({ label }) => `${label} (burnt in)`),
    ],
  }).filter(([, names]) => names.length > 0);
  if (tracks.length === 0) return null;
  return (
    <dl class="pairs">
      {tracks.map(([kind, names]) => (
        <div key={kind}>
          <dt>{kind}</dt>
          <dd>{names.join(', ')}</dd>
        </div>
      ))}
    </dl>
  );
}
