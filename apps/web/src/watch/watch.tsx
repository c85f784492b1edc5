import type { VNode } from 'preact';
import { Stage } from '../player/stage.tsx';
import { useTitle } from '../player/use-title.ts';
import { Addresses } from '../ui/addresses.tsx';
import { About } from './about.tsx';
import { KeyList } from './key-list.tsx';
import './watch.css';

export function Watch(): VNode {
  const polled = useTitle();
  const title = polled.value;
  return (
    <div class="watch">
      <Stage title={polled} autoplay />
      {title ? (
        <div class="stack">
          <About title={title} />
          {title.status === 'ready' && <KeyList />}
        </div>
      ) : (
        <h1 class="visually-hidden">Player</h1>
      )}
      {title?.status === 'ready' && (
        <section class="panel stack" aria-labelledby="addresses">
          <h2 id="addresses">Share, or play elsewhere</h2>
          <Addresses urls={title} />
          {title.private && <p class="muted small">These addresses stop working when your link expires.</p>}
        </section>
      )}
    </div>
  );
}
