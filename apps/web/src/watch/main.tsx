import { render } from 'preact';
import { Shell } from '../ui/shell.tsx';
import { Watch } from './watch.tsx';

render(
  <Shell>
    <Watch />
  </Shell>,
  document.body,
);
