import { render } from 'preact';

render(<h1>Spancast</h1>, document.body);
