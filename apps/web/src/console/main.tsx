import { render } from 'preact';
import { Shell } from '../ui/shell.tsx';

render(<Shell section="console">{null}</Shell>, document.body);
