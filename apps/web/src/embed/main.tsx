import { render, type VNode } from 'preact';
import '../styles/site.css';
import { Stage } from '../player/stage.tsx';
import { useTitle } from '../player/use-title.ts';
import './embed.css';

function Embed(): VNode {
  const title = useTitle();
  return (
    <main class="embed">
      <h1 class="visually-hidden">{title.value?.name ?? 'Player'}</h1>
      <Stage title={title} autoplay={false} />
    </main>
  );
}

render(<Embed />, document.body);
