import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { lacks, toolPath } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { version } from '../../package.json';
import { CHART, helm, ROOT } from '../../tools/deploy/helm.ts';
import { scratchFolder } from '../support/scratch.ts';

const run = promisify(execFile);
const WORKFLOWS = join(ROOT, '.github/workflows');
const release = readFileSync(join(WORKFLOWS, 'release.yml'), 'utf8');

describe.skipIf(lacks('actionlint', 'helm'))('the workflows', () => {
  it('pass actionlint, which can fail', async () => {
    await run(toolPath('actionlint'), readdirSync(WORKFLOWS), { cwd: WORKFLOWS });
    const broken = join(scratchFolder(), 'broken.yml');
    writeFileSync(broken, release.replace('platforms:', 'platform:'));
    await expect(run(toolPath('actionlint'), [broken])).rejects.toMatchObject({
      stdout: expect.stringContaining('"platform"'),
    });
  });

  it('package a chart that names the released image', async () => {
    const cwd = scratchFolder();
    cpSync(CHART, join(cwd, 'charts/spancast'), { recursive: true });
    const PATH = [dirname(toolPath('helm')), process.env.PATH].join(delimiter);
    const env = { PATH, HOME: cwd, IMAGE: 'registry.example/spancast', VERSION: version };
    const step = parse(release).jobs.release.steps.find(({ name }) => name === 'Package the chart');
    await run('bash', ['-e', '-c', step.run], { cwd, env });
    expect(await helm('template', 'films', join(cwd, `spancast-${version}.tgz`))).toContain(`${env.IMAGE}:${version}`);
  });
});

describe.skipIf(lacks('docker-compose'))('the Compose file', () => {
  /** `config` only reads files. The engine's address is one at which nothing can listen. */
  async function config(variables) {
    const cwd = scratchFolder();
    cpSync(join(ROOT, 'compose.yaml'), join(cwd, 'compose.yaml'));
    const env = { HOME: cwd, DOCKER_HOST: `unix://${join(cwd, 'none')}`, ...variables };
    return run(toolPath('docker-compose'), ['config', '--format', 'json'], { cwd, env });
  }

  it('serves a folder that it cannot change, on loopback, and keeps its data', async () => {
    const { stdout, stderr } = await config({ VIDEOS: '/films' });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout).services.spancast).toMatchObject({
      command: ['serve', '/videos'],
      ports: [8080, 8554].map((target) => ({ host_ip: '127.0.0.1', target })),
      volumes: [
        { type: 'volume', target: /SPANCAST_DATA=(\S+)/.exec(readFileSync(join(ROOT, 'Dockerfile'), 'utf8'))[1] },
        { source: '/films', target: '/videos', read_only: true },
      ],
    });
  });

  it('asks for the folder', async () => {
    await expect(config({})).rejects.toThrow('Set VIDEOS');
  });
});
