import type { TitleView } from '@spancast/api';
import { useState } from 'preact/hooks';
import type { Menu } from './engine.ts';

interface BurntChoice {
  /** Of the picture subtitles that the viewer has chosen. */
  readonly stream: number | undefined;
  /** The menu of text subtitles, followed by those that are burnt in. */
  readonly addTo: (text: Menu) => Menu;
}

export function useBurntChoice({ id, pictureSubtitles }: TitleView): BurntChoice {
  const [chosen, setChosen] = useState<{ id: string; stream: number }>();
  const offered = pictureSubtitles.filter(({ status }) => status === 'burnt');
  const place = offered.findIndex(({ stream }) => chosen?.id === id && stream === chosen.stream);
  return {
    stream: offered[place]?.stream,
    addTo: (text) => ({
      options: [...text.options, ...offered.map(({ label }) => `${label}, burnt in`)],
      selected: place < 0 ? text.selected : text.options.length + place,
      select(index) {
        const burnt = offered[index - text.options.length];
        setChosen(burnt && { id, stream: burnt.stream });
        text.select(burnt ? 0 : index);
      },
    }),
  };
}
