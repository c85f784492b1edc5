import { onThisOrigin } from '../api/urls.ts';
import { CountedStream } from './counted-stream.ts';
import type { Engine, EngineParts, PlaybackFault, StartEngine } from './engine.ts';
import { seekTo } from './position.ts';
import { recoveryFrom, type Trouble } from './recovery.ts';

/** Playing this far past a restart shows that it worked. */
const PLAYED_ON_SECONDS = 10;
/** One damaged packet stops a browser's decoder, which runs a little ahead of the picture. */
const SKIP_DAMAGE_SECONDS = 1.5;

interface ViewingParts extends Pick<EngineParts, 'video' | 'titleId' | 'masterUrl' | 'onChoices' | 'onBytes'> {
  readonly startEngine: StartEngine;
  readonly onTrouble: (trouble: Trouble | undefined) => void;
  /** The session was lost, perhaps because the video was replaced. */
  readonly onStale: () => void;
}

/** Keeps one title playing, through waits, lost connections and refused sessions. */
export class Viewing {
  private readonly stream: CountedStream;
  private engine: Engine | undefined;
  private timer: number | undefined;
  private hasFailedToDecode = false;
  private attempts = { admitted: false, retries: 0, restarts: 0 };

  constructor(
    private readonly parts: ViewingParts,
    private startSeconds: number,
    private burntStream?: number,
  ) {
    this.stream = new CountedStream(parts.masterUrl);
    this.open(true);
  }

  close(): void {
    this.stop();
    this.stream.close();
  }

  /** Picture subtitles are part of a rendition, so choosing them takes a new session, at the same second. */
  showBurnt(stream: number | undefined): void {
    if (stream === this.burntStream) return;
    const { video } = this.parts;
    const { currentTime, paused } = video;
    this.burntStream = stream;
    if (video.readyState > 0) this.startSeconds = currentTime;
    this.attempts = { admitted: false, retries: 0, restarts: 0 };
    this.stop();
    seekTo(video, this.startSeconds);
    this.open(!paused);
  }

  private stop(): void {
    clearTimeout(this.timer);
    this.engine?.destroy();
    this.engine = undefined;
  }

  private open(play: boolean): void {
    const { startEngine, video, onTrouble } = this.parts;
    const masterUrl = new URL(this.stream.masterUrl);
    // A start at the beginning may be free where one elsewhere is not, so the gate is told which it is.
    if (this.startSeconds > 0) masterUrl.searchParams.set('startSeconds', this.startSeconds.toFixed(3));
    if (this.burntStream !== undefined) masterUrl.searchParams.set('burnt', String(this.burntStream));
    // A browser may claim a codec and then fail on it.
    if (this.hasFailedToDecode) masterUrl.searchParams.set('keep', 'none');
    let playOnArrival = play;
    this.engine = startEngine({
      ...this.parts,
      masterUrl: onThisOrigin(masterUrl.href),
      startSeconds: this.startSeconds,
      checkStream: () => this.stream.check(),
      onFlowing: () => {
        clearTimeout(this.timer);
        this.attempts = { ...this.attempts, admitted: true, retries: 0 };
        onTrouble(undefined);
        // A browser that forbids autoplay leaves the play button showing.
        if (playOnArrival) video.play().catch(() => undefined);
        playOnArrival = false;
      },
      onFault: (fault) => this.recover(fault, playOnArrival || !video.paused),
    });
  }

  private recover(fault: PlaybackFault, play: boolean): void {
    const { video, onTrouble } = this.parts;
    clearTimeout(this.timer);
    if (video.currentTime > this.startSeconds + PLAYED_ON_SECONDS) this.attempts.restarts = 0;
    this.hasFailedToDecode ||= fault === 'undecodable';
    const recovery = recoveryFrom(fault, this.attempts);
    if (recovery !== 'restart') onTrouble(recovery);

    // Later, never at once: the engine is still in the middle of reporting the fault.
    const after = (seconds: number, act: () => void): void =>
      void (this.timer = window.setTimeout(act, seconds * 1000));
    if (recovery === 'restart') after(0, () => this.restart(fault, play));
    else if ('retryInSeconds' in recovery) after(recovery.retryInSeconds, () => this.retry());
    else after(0, () => this.close());
  }

  private retry(): void {
    this.attempts.retries++;
    this.engine?.resume();
  }

  private restart(fault: PlaybackFault, play: boolean): void {
    const { currentTime, duration } = this.parts.video;
    const damaged = fault === 'undecodable' && this.attempts.admitted;
    const seconds = (currentTime || this.startSeconds) + (damaged ? SKIP_DAMAGE_SECONDS : 0);
    const over = seconds >= duration;
    this.startSeconds = over ? 0 : seconds;
    this.attempts = { admitted: false, retries: 0, restarts: this.attempts.restarts + 1 };
    this.stop();
    seekTo(this.parts.video, this.startSeconds);
    if (!damaged) this.parts.onStale();
    // A decoder's error pauses the video, whatever the viewer wanted.
    this.open((play || damaged) && !over);
  }
}
