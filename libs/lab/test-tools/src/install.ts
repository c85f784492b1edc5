import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasDebianPackage, installDebianPackages, mayInstallDebianPackages } from './debian.ts';
import { CACHE, cacheFolderOf, findTool, sourceFolderOf } from './locate.ts';
import { toolOf, type ToolName } from './tools.ts';

/** A draft this old was left by an install that was killed. */
const ABANDONED_MS = 24 * 3600 * 1000;

/** Installs those of the tools that are missing, as far as it can, and returns the ones that are still missing. */
export function installTools<Name extends ToolName>(names: readonly Name[]): Name[] {
  for (const name of names) {
    const { debian = [], go, hasGoSource, maven, conda } = toolOf(name);
    const [main, ...plugins] = debian;
    if (main && mayInstallDebianPackages() && !(findTool(name) && plugins.every(hasDebianPackage))) {
      installDebianPackages(debian);
    }
    if (findTool(name)) continue;
    if (go) buildWithGo(name, go);
    if (hasGoSource) buildWithGo(name, '.', sourceFolderOf(name));
    if (maven) fetchWithMaven(name, maven);
    if (conda) fetchFromCondaForge(name, conda);
  }
  return names.filter((name) => !findTool(name));
}

/** What a person would do to get the tool. */
export function howToInstall(name: ToolName): string {
  const { debian, go, hasGoSource, conda } = toolOf(name);
  if (hasGoSource) return 'put Go (https://go.dev) on the PATH, then run this again';
  if (conda) return 'put micromamba (https://mamba.readthedocs.io) on the PATH, then run this again';
  if (debian) return `sudo apt-get install ${debian.join(' ')}`;
  return go ? `go install ${go}` : 'sudo apt-get install default-jre-headless maven, then run this again';
}

function buildWithGo(name: string, module: string, cwd = CACHE): void {
  if (!findTool('go')) return;
  console.error(`Building ${name} with Go, which may take minutes.`);
  intoCache(name, (folder) => {
    const env = { ...process.env, GOBIN: folder, CGO_ENABLED: '0' };
    return spawnSync('go', ['install', '-buildvcs=false', module], { cwd, env, stdio: 'inherit' }).status === 0;
  });
}

function fetchWithMaven(name: string, coordinates: readonly string[]): void {
  if (!findTool('mvn') && mayInstallDebianPackages()) installDebianPackages(['maven']);
  if (!findTool('mvn')) return;
  console.error(`Fetching ${name} with Maven.`);
  const artifact = (text: string): string =>
    text.replace(/(.+):(.+):(.+)/, '<groupId>$1</groupId><artifactId>$2</artifactId><version>$3</version>');
  const dependencies = coordinates.map((text) => `<dependency>${artifact(text)}</dependency>`);
  intoCache(name, (folder) => {
    writeFileSync(
      join(folder, 'pom.xml'),
      `<project><modelVersion>4.0.0</modelVersion>${artifact('spancast:test-tools:1')}
      <dependencies>${dependencies.join('')}</dependencies></project>`,
    );
    const args = ['--batch-mode', '--quiet', 'dependency:copy-dependencies', `-DoutputDirectory=${folder}`];
    return spawnSync('mvn', args, { cwd: folder, stdio: 'inherit' }).status === 0;
  });
}

function fetchFromCondaForge(name: string, spec: string): void {
  if (!findTool('micromamba')) return;
  console.error(`Fetching ${name} from conda-forge.`);
  // Programs find their libraries by relative paths, so they still run once the draft is renamed.
  intoCache(name, (folder) => {
    // micromamba will not take a folder that it did not make.
    rmSync(folder, { recursive: true });
    const args = ['create', '--yes', '--quiet', '--override-channels', '--channel', 'conda-forge', '--prefix', folder];
    return spawnSync('micromamba', [...args, spec], { stdio: 'inherit' }).status === 0;
  });
}

/** Fills a draft and renames it, so that an install that is interrupted, or races another, leaves no half of a tool. */
function intoCache(name: string, fill: (folder: string) => boolean): void {
  mkdirSync(CACHE, { recursive: true });
  removeAbandonedDrafts();
  const target = cacheFolderOf(name);
  const draft = mkdtempSync(join(CACHE, 'draft-'));
  try {
    if (target && fill(draft)) renameSync(draft, target);
  } catch (error) {
    if (!target || !existsSync(target)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
}

function removeAbandonedDrafts(): void {
  for (const name of readdirSync(CACHE).filter((name) => name.startsWith('draft-'))) {
    const changedMs = statSync(join(CACHE, name), { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
    if (Date.now() - changedMs > ABANDONED_MS) rmSync(join(CACHE, name), { recursive: true, force: true });
  }
}
