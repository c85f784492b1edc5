import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchFolder } from './scratch.ts';

export const FIRST_RELEASE = '4f4c496';
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const BUILT = join(ROOT, 'node_modules/.cache/spancast-releases', FIRST_RELEASE);

const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, maxBuffer: 2 ** 26 });

/** The command of release 0.1, built from this repository's history once for each `npm ci`. */
export async function firstReleaseBin() {
  if (!existsSync(BUILT)) {
    // Outside this repository, whose packages and configuration its build must not find.
    const draft = await mkdtemp(join(tmpdir(), 'spancast-release-'));
    try {
      await run(ROOT, 'git', 'archive', '--output', join(draft, 'source.tar'), FIRST_RELEASE);
      await run(draft, 'tar', '--extract', '--file', 'source.tar');
      await run(draft, 'npm', 'ci', '--no-audit', '--no-fund');
      await mkdir(`${BUILT}.draft`, { recursive: true });
      await run(draft, 'cp', '-R', 'dist', 'package.json', `${BUILT}.draft`);
      await rename(`${BUILT}.draft`, BUILT);
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  return join(BUILT, 'dist/spancast.js');
}

/** A copy of release 0.1's chart. */
export async function firstReleaseChart() {
  const folder = scratchFolder();
  await run(ROOT, 'git', 'archive', '--output', join(folder, 'chart.tar'), FIRST_RELEASE, 'charts/spancast');
  await run(folder, 'tar', '--extract', '--file', 'chart.tar');
  return join(folder, 'charts/spancast');
}
