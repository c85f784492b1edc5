/** Runs `work` once at a time. Each call is answered by a run that began after it, which calls that wait share. */
export function coalesce(work: () => Promise<void>): () => Promise<void> {
  let last = Promise.resolve();
  let next: Promise<void> | undefined;
  const begin = (): Promise<void> => {
    next = undefined;
    return work();
  };
  return () => (next ??= last = last.then(begin, begin));
}
