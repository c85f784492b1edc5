import type { VNode } from 'preact';

const KEYS = {
  'Play or pause': ['Space', 'K'],
  'Back 10 seconds': ['←', 'J'],
  'Forward 10 seconds': ['→', 'L'],
  'Slower, faster': ['<', '>'],
  Mute: ['M'],
  Subtitles: ['C'],
  'Full screen': ['F'],
  'Picture in picture': ['P'],
};

export function KeyList(): VNode {
  return (
    <details class="key-list">
      <summary class="muted">Keyboard shortcuts</summary>
      <dl class="pairs">
        {Object.entries(KEYS).map(([action, keys]) => (
          <div key={action}>
            <dt>{action}</dt>
            <dd class="row">
              {keys.map((key) => (
                <kbd key={key}>{key}</kbd>
              ))}
            </dd>
          </div>
        ))}
      </dl>
    </details>
  );
}
