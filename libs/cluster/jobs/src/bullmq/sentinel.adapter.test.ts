import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { silentLog } from '@spancast/contracts';
import { RedisState } from '@spancast/session-state/redis';
import { parseRedisUrl } from '@spancast/session-state/redis-address';
import { freePort, lacks, sentinelGroup } from '@spancast/test-tools';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { z } from 'zod';
import { eventually, newKind, reaches } from '../testing/contract.ts';
import { BullQueue } from './bull-queue.ts';

const NOTES = { name: 'notes', version: 1, schema: z.string() };
const SECRETS = { password: 'p@ss/word:%', sentinelPassword: 'of the sentinels' };

async function startGroup(options = {}) {
  const ports = () => Promise.all([1, 2, 3].map(freePort));
  const group = sentinelGroup({ serverPorts: await ports(), sentinelPorts: await ports(), ...options });
  for (const daemon of [...group.servers, ...group.sentinels]) {
    onTestFinished(() => daemon.stop());
    await daemon.restart();
  }
  return group;
}

/** Both users of Redis. `work` returns once each has written, and a worker has done a new job. */
function connect(url, secrets, log = silentLog) {
  const address = { ...parseRedisUrl(url), ...secrets };
  const [state, queue, kind] = [new RedisState(address, log), new BullQueue(address, log), newKind()];
  onTestFinished(async () => void (await Promise.all([state.close(), queue.close()])));
  queue.work(kind, 1, async () => undefined);
  const work = async (id) => {
    await eventually(() => state.put(NOTES, [[id, 'text']], 600_000));
    await eventually(() => queue.add(kind, id, { n: 1 }));
    await reaches(queue, kind, id, { state: 'done' });
  };
  return { state, queue, kind, work };
}

describe.skipIf(lacks('redis-server'))('Redis with Sentinel', () => {
  it('follows a frozen primary to its successor, and past a frozen Sentinel when that dies', async () => {
    const group = await startGroup(SECRETS);
    const cli = ({ port }, ...args) =>
      String(
        execFileSync('redis-cli', ['-p', port, ...args], { env: { ...process.env, REDISCLI_AUTH: SECRETS.password } }),
      );
    const allHold = (key) =>
      eventually(() =>
        group.servers.forEach((server) => expect(cli(server, 'get', `spancast:notes:v1:${key}`)).toContain('text')),
      );
    const { state, work } = connect(group.url, SECRETS);
    await work('before');
    await allHold('before');
    const [first] = group.sentinels;
    for (const { port } of group.sentinels) {
      const env = { ...process.env, REDISCLI_AUTH: SECRETS.sentinelPassword };
      const about = () => String(execFileSync('redis-cli', ['-p', port, 'info', 'sentinel'], { env }));
      await eventually(() => expect(about()).toContain('sentinels=3'));
    }

    const old = await group.primary();
    process.kill(old.pid, 'SIGSTOP');
    await work('frozen');
    process.kill(old.pid, 'SIGCONT');
    await work('thawed');
    await allHold('thawed');

    const second = await group.primary();
    process.kill(first.pid, 'SIGSTOP');
    await second.kill();
    await work('killed');
    await connect(group.url, SECRETS).work('newcomer');
    expect([...(await state.list(NOTES)).keys()].sort()).toEqual(['before', 'frozen', 'killed', 'newcomer', 'thawed']);
  });

  it('says that a password is wrong, and shows none', async () => {
    const { url } = await startGroup(SECRETS);
    for (const wrong of [{ password: 'hush-hush' }, { sentinelPassword: 'hush-hush' }]) {
      const said = [];
      const note = (...args) => void said.push(args);
      const log = { debug: note, info: note, warn: note, error: note };
      const { state, queue, kind } = connect(url, { ...SECRETS, ...wrong }, log);
      await eventually(() => expect(state.get(NOTES, 'a')).rejects.toThrow('WRONGPASS'));
      await queue.add(kind, 'a', { n: 1 }).catch(note);
      const shown = inspect(said, { depth: 10 });
      expect(shown).toContain('WRONGPASS');
      for (const secret of ['hush-hush', ...Object.values(SECRETS)]) expect(shown).not.toContain(secret);
    }
  });

  it.skipIf(lacks('openssl'))('speaks TLS to Sentinels and primary, and checks the certificate', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'spancast-tls-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key -out cert';
    execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'ignore' });
    const secrets = { password: SECRETS.password };
    const { url } = await startGroup({ ...secrets, tls: { cert: join(folder, 'cert'), key: join(folder, 'key') } });
    const { state, work } = connect(url, secrets);
    await eventually(() => expect(state.get(NOTES, 'a')).rejects.toThrow('self-signed certificate'));

    vi.stubEnv('NODE_TLS_REJECT_UNAUTHORIZED', '0');
    onTestFinished(() => void vi.unstubAllEnvs());
    await work('secure');
  });
});
