import { render } from 'preact';
import { Shell } from '../ui/shell.tsx';
import { Library } from './library.tsx';

render(
  <Shell section="library">
    <Library />
  </Shell>,
  document.body,
);
