import type { ComponentChildren, VNode } from 'preact';
import '../styles/site.css';
import logo from './logo.svg';
import './shell.css';

interface Props {
  readonly section?: 'library' | 'console';
  /** Sits in the header, beside the links. */
  readonly tools?: ComponentChildren;
  readonly children: ComponentChildren;
}

export function Shell({ section, tools, children }: Props): VNode {
  return (
    <>
      <header class="masthead">
        <a class="brand" href="/">
          <img src={logo} alt="" width="28" height="28" />
          <span>Spancast</span>
        </a>
        <nav aria-label="Site">
          <a href="/" aria-current={section === 'library' ? 'page' : undefined}>
            Library
          </a>
          <a href="/console" aria-current={section === 'console' ? 'page' : undefined}>
            Console
          </a>
          {tools}
        </nav>
      </header>
      <main>{children}</main>
    </>
  );
}
