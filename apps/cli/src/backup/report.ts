import { type BackupSummary, Faults, type Progress } from '@spancast/backup';
import { formatSize } from '@spancast/units';
import { print, printable, printJson, showProgress } from '../output.ts';

const REDRAW_MS = 200;
let drawnMs = -Infinity;

export function onProgress({ step, doneBytes, totalBytes }: Progress): void {
  if (totalBytes === 0) return showProgress(step);
  if (performance.now() - drawnMs < REDRAW_MS) return;
  drawnMs = performance.now();
  const percent = Math.floor((100 * doneBytes) / totalBytes);
  showProgress(`${step}: ${percent}%, ${formatSize(doneBytes)} of ${formatSize(totalBytes)}`);
}

export function describe({ titles, sizeBytes, startedAt }: BackupSummary): string {
  return `${titles} ${titles === 1 ? 'title' : 'titles'} in ${formatSize(sizeBytes)}, as of ${startedAt}`;
}

export function printOutcome(outcome: object, words: string, json = false): void {
  showProgress('');
  if (json) printJson(outcome);
  else print(printable(words));
}

/** For `catch`: lists the damage, if that is what it was, and throws the error on. */
export function printFaults(json = false): (error: unknown) => never {
  return (error) => {
    if (!(error instanceof Faults)) throw error;
    const { faults, count } = error;
    showProgress('');
    if (json) printJson({ problems: faults, problemCount: count });
    else {
      for (const { titleId, name, problem } of faults) {
        print(printable(`- ${titleId === null ? '' : `${name ?? 'A title'} (${titleId}): `}${problem}`));
      }
      if (count > faults.length) print(`- and ${count - faults.length} more`);
    }
    throw error;
  };
}
