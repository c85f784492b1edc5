import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'vitest';
import { until } from '../support/until.ts';
import { dead, isHealthy, repair, viewersGoOn } from './faults.ts';

/** Cuts a round's links all at once, and returns once they are healed and the array is whole again. */
export async function playPartitions(cluster, traffic, { cuts, holdMs }) {
  const { tally } = traffic;
  const [, url] = /Partitions\s+(\S+)/.exec(cluster.stdout);
  const network = async (wanted = undefined) =>
    (await fetch(url, wanted && { method: 'PUT', body: JSON.stringify(wanted) })).json();

  await traffic.beginRound();
  await until('a healthy array', () => isHealthy(cluster));
  const failedBefore = tally.failed;
  await network(cuts);
  const idle = async () => (await network()).filter(({ connections }) => connections === 0);
  const imported = async () => {
    await traffic.editAndUpload();
    await cluster.settled(traffic.titles.at(-1).id);
  };
  await Promise.all([
    expect.poll(idle, { message: 'cuts that met no traffic' }).toEqual([]),
    imported(),
    pause(holdMs),
  ]);
  await viewersGoOn(tally);
  expect(tally.failed - failedBefore, 'requests that failed in a partition').toBe(0);
  await network([]);

  for (const { name } of cluster.members().filter(({ name }) => cuts.some(({ caller }) => caller === name))) {
    await until(`${name} to reach Kafka`, () => cluster.metric(name, 'spancast_bus_up'));
  }
  expect(dead(cluster), 'the dead processes').toEqual([]);
  await repair(cluster, traffic, 'rebuild');
}
