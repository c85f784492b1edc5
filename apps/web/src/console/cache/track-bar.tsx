import { formatDuration } from '@spancast/units';
import type { VNode } from 'preact';
import { counted, percent } from '../../ui/wording.ts';
import { bridgesOf, type PicturedTrack } from './bridges.ts';

/** The drawing stretches sideways to fit. Heights are pixels. */
const WIDTH = 1000;
const HEIGHT = 40;
const DECK_TOP = 21;
const DECK_HEIGHT = 12;
const PREFIX_TOP = 35;
const PREFIX_HEIGHT = 4;
const MAX_ARCH = DECK_TOP - 2;

interface Props {
  readonly track: PicturedTrack;
  readonly name: string;
  /** Another rendition of the title has a bar too. */
  readonly hasSiblings: boolean;
}

/** One track from its start to its end: what is in memory, its viewers, and an arch for each bridge. */
export function TrackBar({ track, name, hasSiblings }: Props): VNode {
  const { durationSeconds, prefixSeconds, viewers, cachedSeconds } = track;
  const shareOf = (seconds: number): number => Math.min(1, seconds / durationSeconds) || 0;
  const xOf = (seconds: number): number => WIDTH * shareOf(seconds);
  const bridges = bridgesOf(viewers);
  const cached = percent(shareOf(cachedSeconds.reduce((sum, [from, to]) => sum + to - from, 0)));
  const description = `${counted(bridges.length, 'bridge')}, ${cached} in memory, prefix of ${formatDuration(prefixSeconds)}`;

  return (
    <li class="track-bar">
      <div>
        <h3 title={name}>
          <bdi>{name}</bdi>
        </h3>
        <p class="facts small">
          <span>{counted(viewers.length, 'viewer')}</span>
          {bridges.length > 0 && <span>{bridges.length} bridged</span>}
          {hasSiblings && <span>{track.trackId}</span>}
        </p>
      </div>
      <svg viewBox={`0 0 ${WIDTH} ${HEIGHT}`} preserveAspectRatio="none" role="img" aria-label={description}>
        <path class="hue-free" d={band(0, WIDTH)} />
        <path class="hue-memory" d={cachedSeconds.map(([from, to]) => band(xOf(from), xOf(to))).join('')} />
        <rect class="hue-prefix" y={PREFIX_TOP} width={xOf(prefixSeconds)} height={PREFIX_HEIGHT} />
        <path class="arches" d={bridges.map(([from, to]) => arch(xOf(from), xOf(to))).join('')} />
        <path
          class="viewers"
          d={viewers.map(({ positionSeconds }) => `M${xOf(positionSeconds)} ${DECK_TOP}h0`).join('')}
        />
      </svg>
      <span class="muted small">{formatDuration(durationSeconds)}</span>
    </li>
  );
}

function band(from: number, to: number): string {
  return `M${from} ${DECK_TOP}H${to}v${DECK_HEIGHT}H${from}z`;
}

/** A quadratic curve peaks half way to its control point. */
function arch(from: number, to: number): string {
  const rise = Math.min(MAX_ARCH, 2 * Math.sqrt(to - from));
  return `M${from} ${DECK_TOP}Q${(from + to) / 2} ${DECK_TOP - 2 * rise} ${to} ${DECK_TOP}`;
}
