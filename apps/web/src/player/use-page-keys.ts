import type { MediaController } from 'media-chrome';
import { useEffect } from 'preact/hooks';

/** Not the up and down arrows, which scroll the page. */
const KEYS = [' ', 'k', 'j', 'l', 'm', 'f', 'c', 'p', '<', '>', 'ArrowLeft', 'ArrowRight'];

/** media-chrome hears keys only while the player has the focus. This passes on those pressed with nothing in focus. */
export function usePageKeys(controller: MediaController | null): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      const modified = event.ctrlKey || event.metaKey || event.altKey;
      if (event.target !== document.body || modified || !KEYS.includes(event.key)) return;
      event.preventDefault();
      controller?.keyboardShortcutHandler(event);
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, [controller]);
}
