// The chart's three Redis pods, Sentinels and brokers, run as rendered.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lacks, toolPath } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';
import { until } from '../support/until.ts';
import { canUnshare, startNamedHosts } from './named-hosts.ts';
import { envOf, podOf, render } from './render.ts';

const THREE = { redis: { replicas: 3 }, kafka: { replicas: 3 } };
const PASSWORD = 'an "odd" \\ $password';
const ORDINALS = [0, 1, 2];
const JVM = [
  '-Xmx256m',
  '-XX:+UseSerialGC',
  '-XX:TieredStopAtLevel=1',
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

const hostOf = ({ metadata, spec }, ordinal) => `${metadata.name}-${ordinal}.${spec.serviceName}`;

/** As the kubelet makes them: a variable may name those before it. */
function variablesOf(set, ordinal) {
  const fields = {
    'metadata.name': `${set.metadata.name}-${ordinal}`,
    "metadata.labels['apps.kubernetes.io/pod-index']": String(ordinal),
  };
  const env = {};
  for (const [name, value] of Object.entries(envOf(set))) {
    if (typeof value === 'string') env[name] = value.replace(/\$\((\w+)\)/g, (whole, other) => env[other] ?? whole);
    else env[name] = value.secretKeyRef ? PASSWORD : fields[value.fieldRef.fieldPath];
  }
  return env;
}

describe.skipIf(lacks('helm', 'redis-server', 'kafka') || !canUnshare())('three of each in the chart', () => {
  it('keeps one Redis primary and its keys, through new pods at new addresses', async () => {
    const [{ all, workload }, network] = await Promise.all([render(THREE), startNamedHosts()]);
    const [servers, sentinels] = [workload('redis-ha'), workload('sentinel')];
    const pods = new Map();
    const start = async (set, ordinal) => {
      await pods.get(hostOf(set, ordinal))?.remove();
      const pod = await network.start(hostOf(set, ordinal), (address) => {
        const root = scratchFolder();
        const { data } = all('ConfigMap').find(({ data }) => data['server.sh']);
        for (const [name, text] of Object.entries(data)) writeFileSync(join(root, name), text);
        // The pods share one network, so each listens on its own address alone.
        const shim = `#!/bin/sh\nexec ${toolPath('redis-server')} "$@" --bind ${address}\n`;
        writeFileSync(join(root, 'redis-server'), shim, { mode: 0o755 });
        return {
          command: podOf(set).containers[0].args.map((arg) => arg.replace('/etc/spancast/redis', root)),
          env: { ...variablesOf(set, ordinal), TMPDIR: root, PATH: `${root}:${process.env.PATH}` },
        };
      });
      pods.set(hostOf(set, ordinal), pod);
    };
    const ask = async (set, ordinal, ...args) => {
      const where = ['-h', hostOf(set, ordinal), '-p', String(podOf(set).containers[0].ports[0].containerPort)];
      return (await network.run(['redis-cli', ...where, ...args], { REDISCLI_AUTH: PASSWORD })).trim();
    };
    const askAll = (set, ...args) => Promise.all(ORDINALS.map((ordinal) => ask(set, ordinal, ...args)));
    /** Returns the primary, once all agree on it and hold every key. */
    let keys = 0;
    const settled = async () => {
      const primary = await until('one primary with two replicas', async () => {
        const roles = await askAll(servers, 'info', 'replication');
        const found = roles.findIndex((role) => role.match(/state=online/g)?.length === 2);
        for (const view of await askAll(sentinels, 'info', 'sentinel')) {
          expect(view).toContain(`status=ok,address=${hostOf(servers, found)}:6379,slaves=2,sentinels=3`);
        }
        for (const view of await askAll(sentinels, 'sentinel', 'replicas', 'spancast')) {
          expect(view.match(/^flags\nslave$/gm)).toHaveLength(2);
        }
        return { found };
      });
      await until('a write', async () => (await ask(servers, primary.found, 'set', `key-${keys}`, 'x')) === 'OK');
      keys++;
      await expect.poll(() => askAll(servers, 'dbsize')).toEqual(ORDINALS.map(() => String(keys)));
      return primary.found;
    };
    const startAll = (set) => Promise.all(ORDINALS.map((ordinal) => start(set, ordinal)));

    // Before the servers have names.
    await startAll(sentinels);
    await startAll(servers);
    const first = await settled();

    // Sooner than the Sentinels can miss it.
    await start(servers, first);
    const second = await settled();
    expect(second).not.toBe(first);

    await Promise.all([startAll(sentinels), start(servers, second)]);
    const third = await settled();
    expect(third).not.toBe(second);

    await Promise.all(ORDINALS.filter((at) => at !== third).map((at) => pods.get(hostOf(servers, at)).remove()));
    await expect.poll(() => ask(servers, third, 'set', 'key-0', 'x')).toContain('NOREPLICAS');

    await pods.get(hostOf(servers, third)).remove();
    await startAll(servers);
    keys = 0;
    await settled();
  });

  it('forms a Kafka quorum that the services can use', async () => {
    const [{ workload }, network] = await Promise.all([render(THREE), startNamedHosts()]);
    const set = workload('kafka-ha');
    const java = [toolPath('java'), ...JVM, '-cp', join(toolPath('kafka'), '*')];
    const start = (ordinal) =>
      network.start(hostOf(set, ordinal), async (address) => {
        const [empty, root] = [scratchFolder(), scratchFolder()];
        const env = variablesOf(set, ordinal);
        env.KAFKA_LISTENERS = env.KAFKA_LISTENERS.replaceAll('//:', `//${address}:`);
        mkdirSync((env.KAFKA_LOG_DIRS = join(root, 'data')));
        writeFileSync(join(root, 'server.properties'), '');
        // The image's own wrapper turns the variables into properties, and formats the volume.
        await network.run(
          [...java, 'kafka.docker.KafkaDockerWrapper', 'setup', '-D', empty, '-M', empty, '-F', root],
          env,
        );
        return { command: [...java, 'kafka.Kafka', join(root, 'server.properties')] };
      });
    await Promise.all(ORDINALS.map(start));

    const brokers = envOf(workload('session')).SPANCAST_KAFKA.split(',');
    const client = `
      const { Kafka } = require(${JSON.stringify(join(import.meta.dirname, '../../node_modules/kafkajs'))});
      const admin = new Kafka({ brokers: ${JSON.stringify(brokers)}, logLevel: 0, retry: { retries: 12, maxRetryTime: 2000 } }).admin();
      admin.connect().then(async () => {
        await admin.describeGroups(['any']);
        const { topics } = await admin.fetchTopicMetadata({ topics: ['__consumer_offsets'] });
        console.log(JSON.stringify({ ...(await admin.describeCluster()), ...topics[0].partitions[0] }));
        await admin.disconnect();
      });`;
    const found = JSON.parse(await until('the brokers', () => network.run([process.execPath, '-e', client]), 200_000));
    expect(found.brokers.map(({ host, port }) => `${host}:${port}`).sort()).toEqual(brokers);
    expect(found.isr.sort()).toEqual(ORDINALS);
  });
});
