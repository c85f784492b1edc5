import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { chartWithOlderDefaults, componentOf, envOf, podOf, render, selects } from './render.ts';
import { VALUE_SETS } from './value-sets.ts';

const THREE = { redis: { replicas: 3 }, kafka: { replicas: 3 } };
const SETS = ['redis-ha', 'sentinel', 'kafka-ha'];

describe.skipIf(lacks('helm'))("the chart's Redis and Kafka", () => {
  it('has three of each in production, on separate hosts, and lets a drain take one', async () => {
    const { workload, all } = await render(VALUE_SETS.production);
    for (const name of SETS) {
      const own = (kind) => all(kind).find((object) => componentOf(object) === name).spec;
      expect(workload(name).spec.replicas).toBe(3);
      expect(podOf(workload(name)).affinity.podAntiAffinity).toBeDefined();
      expect(own('PodDisruptionBudget').maxUnavailable).toBe(1);
      expect(own('Service')).toMatchObject({ clusterIP: 'None', publishNotReadyAddresses: true });
    }
    expect([workload('redis'), workload('kafka')]).toEqual([undefined, undefined]);
  });

  it('gives a new pod time to catch up before it counts as ready', async () => {
    const { workload } = await render(THREE);
    const settleSeconds = (name) => {
      const { periodSeconds, successThreshold = 1 } = podOf(workload(name)).containers[0].readinessProbe;
      return periodSeconds * (successThreshold - 1);
    };
    expect([...SETS, 'gateway'].map(settleSeconds)).toEqual([15, 15, 30, 0]);
  });

  it('lets their pods reach each other, and keeps the controllers to themselves', async () => {
    const { workload, all } = await render(THREE);
    const callersOf = (name, port) => {
      const { ingress } = all('NetworkPolicy').find((policy) => componentOf(policy) === name).spec;
      const { from } = ingress.find(({ ports }) => ports[0].port === port);
      const labelsOf = (caller) => workload(caller).spec.template.metadata.labels;
      return [...SETS, 'ingest', 'storage-node'].filter((caller) => selects(from[0].podSelector, labelsOf(caller)));
    };
    expect(callersOf('redis-ha', 6379)).toEqual(['redis-ha', 'sentinel', 'ingest']);
    expect(callersOf('sentinel', 26_379)).toEqual(['redis-ha', 'sentinel', 'ingest']);
    expect(callersOf('kafka-ha', 9092)).toEqual(['kafka-ha', 'ingest']);
    expect(callersOf('kafka-ha', 9093)).toEqual(['kafka-ha']);
  });

  it('changes nothing immutable when three are asked for, also with the values of release 0.1', async () => {
    const chart = chartWithOlderDefaults(({ redis, kafka, external }) => {
      for (const values of [redis, kafka]) {
        delete values.replicas;
        delete values.onePerHost;
      }
      delete external.redis.sentinelSecret;
    });
    const fixed = ({ all }) =>
      Object.fromEntries(
        all('Service', 'StatefulSet').map(({ kind, metadata, spec }) => [
          `${kind} ${metadata.name}`,
          kind === 'Service' ? [spec.clusterIP] : [spec.selector, spec.serviceName, spec.volumeClaimTemplates],
        ]),
      );
    const [before, after] = [fixed(await render({}, { chart })), fixed(await render(THREE, { chart }))];
    const kept = Object.keys(before).filter((name) => name in after);
    expect(kept).toContain('Service films-spancast-kafka');
    expect(kept).not.toContain('StatefulSet films-spancast-kafka');
    for (const name of kept) expect(after[name], name).toEqual(before[name]);
  });

  it('takes external Sentinels and brokers in their place', async () => {
    const url = 'rediss+sentinel://video@a.example:26379,b.example:26379/films/2';
    const external = { redis: { url, sentinelSecret: 'watch' }, kafka: { brokers: ['a.example:9092'] } };
    const { objects, workload } = await render({ ...THREE, external });
    expect(objects.filter(({ metadata }) => /redis|sentinel|kafka/.test(metadata.name))).toEqual([]);
    expect(envOf(workload('ingest'))).toMatchObject({
      SPANCAST_REDIS: url,
      SPANCAST_REDIS_SENTINEL_PASSWORD: { secretKeyRef: { name: 'watch', key: 'password' } },
    });
  });

  it.each([
    [{ kafka: { replicas: 2 } }, /kafka.replicas/],
    [{ external: { redis: { url: 'redis+sentinel://a.example,b.example' } } }, /external.redis.url/],
    [{ external: { redis: { url: 'redis+sentinel://:password@a.example/films' } } }, /external.redis.url/],
  ])('refuses %j', async (values, cause) => {
    await expect(render(values)).rejects.toMatchObject({ stderr: expect.stringMatching(cause) });
  });
});
