import type { TitleView } from '@spancast/api';
import { useEffect, useRef, useState } from 'preact/hooks';
import { RequestFailure } from '../api/request.ts';
import { onThisOrigin } from '../api/urls.ts';
import { type Menus, PLAYS_NATIVELY, type StartEngine } from './engine.ts';
import type { Trouble } from './recovery.ts';
import { useSilence } from './use-silence.ts';
import { Viewing } from './viewing.ts';

/** Plays a title in `video`, from its position. Until it is given one, it opens no session and takes no viewer's place. */
export function useViewing(
  video: HTMLVideoElement | null,
  title: TitleView,
  burntStream: number | undefined,
  onStale: () => void,
): { choices: Menus; trouble: Trouble | undefined } {
  const [choices, onChoices] = useState<Menus>({});
  const [trouble, onTrouble] = useState<Trouble | undefined>(undefined);
  const { isSilent, onBytes } = useSilence(video);

  const current = useRef<{ viewing?: Viewing | undefined; burntStream?: number | undefined }>({}).current;
  useEffect(() => {
    current.burntStream = burntStream;
    current.viewing?.showBurnt(burntStream);
  }, [burntStream]);

  useEffect(() => {
    if (!video) return undefined;
    const parts = {
      video,
      titleId: title.id,
      masterUrl: onThisOrigin(title.hlsUrl),
      onChoices,
      onTrouble,
      onBytes,
      onStale,
    };
    const viewing = loadEngine().then(
      (startEngine) =>
        (current.viewing = new Viewing({ ...parts, startEngine }, video.currentTime, current.burntStream)),
      () => onTrouble({ kind: 'refused', failure: new RequestFailure(0) }),
    );
    return () => {
      current.viewing = undefined;
      void viewing.then((opened) => opened?.close());
    };
  }, [video, title.id]);

  return { choices, trouble: trouble ?? (isSilent ? { kind: 'silent' } : undefined) };
}

async function loadEngine(): Promise<StartEngine> {
  return PLAYS_NATIVELY ? (await import('./native-engine.ts')).start : (await import('./hls-engine.ts')).start;
}
