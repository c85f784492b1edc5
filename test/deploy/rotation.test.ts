import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { chartThatFinds, chartWithOlderDefaults, envOf, render } from './render.ts';

const CALLED = ['media-edge', 'admission', 'storage-node'];
const CALLING = ['gateway', 'rtsp-gateway', 'media-edge', 'admission', 'ingest'];
const STEPS = [
  { also: 'cluster-secret-2' },
  { key: 'cluster-secret-2', also: 'cluster-secret' },
  { key: 'cluster-secret-2', also: '' },
];

/** The secrets of a release, as its pods would read them. */
function secretsOf({ all, workload }) {
  const [secret] = all('Secret');
  const read = (name, variable) => secret.data[envOf(workload(name))[variable]?.secretKeyRef.key] ?? [];
  const sent = (name) => read(name, 'SPANCAST_CLUSTER_SECRET');
  const accepted = CALLED.map((name) => [sent(name), read(name, 'SPANCAST_CLUSTER_SECRET_ALSO')].flat());
  return { secret, sent: CALLING.map(sent), accepted };
}
const upgrade = async ({ secret }, clusterSecret) =>
  secretsOf(await render({ clusterSecret }, { chart: chartThatFinds('credentials.yaml', secret) }));

describe.skipIf(lacks('helm'))("the chart's cluster secret", () => {
  it('is rotated in steps whose old and new pods accept each other, and the old one is then gone', async () => {
    const first = secretsOf(
      await render({}, { chart: chartWithOlderDefaults((values) => delete values.clusterSecret) }),
    );
    let before = first;
    for (const step of STEPS) {
      const after = await upgrade(before, step);
      for (const accepted of [...before.accepted, ...after.accepted]) {
        expect(accepted).toEqual(expect.arrayContaining([...before.sent, ...after.sent]));
      }
      before = after;
    }
    expect(Object.values(before.secret.data)).not.toContain(first.sent[0]);
    expect(before.secret.data['admin-token']).toBe(first.secret.data['admin-token']);
  });

  it('is not replaced at one stroke', async () => {
    await expect(upgrade(secretsOf(await render()), STEPS[1])).rejects.toThrow('first upgrade with clusterSecret.also');
  });
});
