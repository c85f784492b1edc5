import { useLayoutEffect, useState } from 'preact/hooks';

/** Takes files dropped anywhere on the page, with the names of those that are folders. True while some hover over it. */
export function useFileDrop(onDrop: (files: File[], folders: Set<string>) => void): boolean {
  const [hovering, setHovering] = useState(false);
  useLayoutEffect(() => {
    const over = new AbortController();
    const listen = (type: 'dragover' | 'dragleave' | 'drop', act: (dragged: DataTransfer) => void): void => {
      const onEvent = (event: DragEvent): void => {
        if (!event.dataTransfer?.types.includes('Files')) return;
        event.preventDefault();
        act(event.dataTransfer);
      };
      addEventListener(type, onEvent, { signal: over.signal });
    };
    listen('dragover', () => setHovering(true));
    listen('dragleave', () => setHovering(false));
    listen('drop', ({ files, items }) => {
      setHovering(false);
      const entries = [...items].map((item) => item.webkitGetAsEntry());
      onDrop([...files], new Set(entries.flatMap((entry) => (entry?.isDirectory ? [entry.name] : []))));
    });
    return () => over.abort();
  }, [onDrop]);
  return hovering;
}
