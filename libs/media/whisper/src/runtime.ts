import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf, messageOf } from '@spancast/contracts';
import lock from '../runtime/package-lock.json' with { type: 'json' };
import manifest from '../runtime/package.json' with { type: 'json' };
import { environmentFor } from './environment.ts';
import { WhisperNotReady } from './not-ready.ts';

const DRAFT = 'draft-';
const INSTALL_LIMIT_MS = 3600_000;
/**
 * No package's own script is run, and npm writes only within the draft, since a container's root is read-only.
 * `--prefix` would hide the machine's `npmrc`, and with it the operator's registry.
 */
const NPM_ARGS = [
  'ci',
  '--workspaces=false',
  '--cache=.npm',
  '--ignore-scripts',
  '--no-audit',
  '--no-fund',
  '--loglevel=error',
];

/** Another lock gets another folder, so that two releases can share `dir`. */
export function runtimeDirIn(dir: string): string {
  const digest = createHash('sha256').update(JSON.stringify(lock)).digest('hex').slice(0, 12);
  return join(dir, `runtime-${process.platform}-${process.arch}-${digest}`);
}

/** Installs exactly what the lock names. A draft is renamed once it is whole, so an install may be killed, or race another. */
export async function installRuntime(dir: string, signal: AbortSignal): Promise<void> {
  const target = runtimeDirIn(dir);
  let draft: string | undefined;
  try {
    await mkdir(dir, { recursive: true });
    await removeAbandonedDrafts(dir);
    draft = await mkdtemp(join(dir, DRAFT));
    await writeFile(join(draft, 'package.json'), JSON.stringify(manifest));
    await writeFile(join(draft, 'package-lock.json'), JSON.stringify(lock));
    const limits = { signal, timeout: INSTALL_LIMIT_MS, killSignal: 'SIGKILL' as const };
    const shell = process.platform === 'win32';
    await promisify(execFile)('npm', NPM_ARGS, { cwd: draft, env: environmentFor('npm'), shell, ...limits });
    await rm(join(draft, '.npm'), { recursive: true, force: true });
    await rename(draft, target);
  } catch (fault) {
    if (existsSync(target)) return;
    throw new WhisperNotReady(`Whisper's runtime could not be installed in ${target}: ${causeOf(fault)}`);
  } finally {
    if (draft) await rm(draft, { recursive: true, force: true, maxRetries: 3 });
  }
}

function causeOf(fault: unknown): string {
  const { syscall, stderr } = fault as { syscall?: string; stderr?: string };
  if (syscall === 'spawn npm' && codeOf(fault) === 'ENOENT') return 'npm is not on the PATH.';
  return (stderr || messageOf(fault)).replace(/\s+/g, ' ').slice(0, 400);
}

async function removeAbandonedDrafts(dir: string): Promise<void> {
  for (const name of (await readdir(dir)).filter((each) => each.startsWith(DRAFT))) {
    const changedMs = (await stat(join(dir, name)).catch(() => undefined))?.mtimeMs ?? Infinity;
    if (Date.now() - changedMs > INSTALL_LIMIT_MS) await rm(join(dir, name), { recursive: true, force: true });
  }
}
