import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { splitSchema } from '../../tools/deploy/value-forms.ts';
import { Values } from '../../tools/deploy/values.ts';
import { chartThatFinds, chartWithOlderDefaults, componentOf, envOf, podOf, render } from './render.ts';
import { VALUE_SETS } from './value-sets.ts';

const refusalOf = (values, options = {}) =>
  render(values, options).then(
    () => '',
    ({ stderr }) => stderr,
  );

describe.skipIf(lacks('helm'))('the warden', () => {
  it('alone has a token, whose role names the storage pods and writes no spec', async () => {
    const { workloads, all } = await render({ storageNode: { replicas: 3 } });
    expect(workloads.filter((one) => podOf(one).automountServiceAccountToken).map(componentOf)).toEqual(['warden']);
    const [{ rules }] = all('Role');
    const unnamed = rules.filter(({ resourceNames }) => !resourceNames);
    expect(unnamed.map(({ verbs, resources }) => `${verbs} ${resources}`)).toEqual(['list pods', 'create events']);
    const patched = rules.filter(({ verbs }) => verbs.includes('patch')).flatMap(({ resources }) => resources);
    expect(patched).toEqual(['statefulsets/status', 'pods/status']);
    expect(rules.find(({ verbs }) => verbs.includes('delete')).resourceNames).toEqual(
      [0, 1, 2].map((ordinal) => `films-spancast-storage-node-${ordinal}`),
    );
  });

  it('starts anew when the storage pods change, and not when only others do', async () => {
    const podsOf = async (values) => (await render(values)).workload('warden').spec.template;
    const [plain, nodes, edges] = await Promise.all(
      [{}, { storageNode: { policy: 'lru' } }, { mediaEdge: { replicas: 3 } }].map(podsOf),
    );
    expect(nodes).not.toEqual(plain);
    expect(edges).toEqual(plain);
  });

  it("has the same defaults with release 0.1's values, and takes a settling time of 0", async () => {
    const chart = chartWithOlderDefaults((values) => delete values.warden);
    expect((await render({}, { chart })).workload('warden')).toEqual((await render()).workload('warden'));
    expect(envOf((await render({ warden: { settle: 0 } }, { chart })).workload('warden')).SPANCAST_SETTLE).toBe('0');
  });

  it('leaves no trace with S3', async () => {
    expect(JSON.stringify((await render(VALUE_SETS.external)).workloads)).not.toMatch(/warden|caught-up/);
    expect((await render(VALUE_SETS.external)).all('Role', 'RoleBinding')).toEqual([]);
  });
});

describe.skipIf(lacks('helm'))('a change of claims', () => {
  const KEPT = { mediaEdge: { ssd: { size: '100Gi', volume: 'kept' } } };
  const upgrade = async (before, after) => {
    const sets = (await render(before)).all('StatefulSet');
    const byName = Object.fromEntries(sets.map((set) => [set.metadata.name, set]));
    return refusalOf(after, { chart: chartThatFinds('claim-checks.yaml', byName, '$set') });
  };

  it.each([
    [{}, { storageNode: { size: '40Gi' } }, /storageNode.size from 20Gi to 40Gi[^]*1\. To enlarge[^]*2\. Delete/],
    [{}, { storageNode: { size: '20G' } }, /size from 20Gi to 20G in place.*\n {2}1\. Delete/],
    [{}, { storageNode: { storageClass: 'fast', disks: 2 } }, /from "" to "fast", or storageNode.disks from 1 to 2/],
    [{ storageNode: { disks: 2 } }, {}, /disks cannot fall from 2 to 1/],
    [{}, { kafka: { size: '9Gi' } }, /kafka.size from 8Gi[^]*delete statefulset films-spancast-kafka --cascade=orphan/],
    [{}, KEPT, /mediaEdge.ssd so that its pods gain a claim[^]*delete pod films-spancast-media-edge-0/],
    [KEPT, {}, /mediaEdge.ssd so that its pods lose a claim/],
    [KEPT, { mediaEdge: { ssd: { size: '200Gi', volume: 'kept' } } }, /mediaEdge.ssd.size from 100Gi to 200Gi/],
  ])('from %j to %j is refused', async (before, after, words) => {
    expect(await upgrade(before, after)).toMatch(words);
  });

  it.each([
    [{ storageNode: { size: '1Ti' } }, { storageNode: { size: '1024Gi', replicas: 5 } }],
    [{}, { mediaEdge: { ssd: { size: '100Gi' } } }],
    [KEPT, KEPT],
  ])('from %j to %j is none', async (before, after) => {
    expect(await upgrade(before, after)).toBe('');
  });
});

describe.skipIf(lacks('helm'))('a value of the wrong form', () => {
  it('gets a sentence', async () => {
    expect(await refusalOf({ storageNode: { size: '20GB' } })).toContain(
      'storageNode.size must be a size in Kubernetes units, such as 20Gi, 500G or 1Ti, not "20GB".',
    );
  });

  it('is named with all the others, and not repeated if it may hold a password', async () => {
    const refusal = await refusalOf({
      gateway: { resources: { requests: { memory: '1GB' } } },
      external: { redis: { url: 'redis://:hunter2@redis.example' } },
    });
    expect(refusal).toMatch(/external.redis.url must be[^]*gateway.resources.requests.memory must be/);
    expect(refusal).not.toContain('hunter2');
  });

  it('never gets a pattern', () => {
    expect(JSON.stringify(splitSchema(Values).schema).match(/"pattern":"[^"]*/g)).toBeNull();
  });
});
