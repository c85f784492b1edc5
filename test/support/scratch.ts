import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let root;

/** A new empty folder, removed by `removeScratch` or when the process ends. */
export function scratchFolder() {
  if (!root) {
    root = mkdtempSync(join(tmpdir(), 'spancast-test-'));
    process.once('exit', removeScratch);
  }
  return mkdtempSync(join(root, 'x'));
}

export function removeScratch() {
  if (root) rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  root = undefined;
}
