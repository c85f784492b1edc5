import { once } from 'node:events';
import { request } from 'node:http';
import { lacks } from '@spancast/test-tools';
import { expect, it, onTestFinished } from 'vitest';
import { PATHS } from '../../libs/cluster/remote/src/protocol.ts';
import { segmentsOf, startAudience } from '../storage/audience.ts';
import { apiClient } from '../support/api-client.ts';
import { makeClip } from '../support/clip.ts';
import { openHls, statusOf } from '../support/hls.ts';
import { ADMIN_TOKEN, spancast } from '../support/spancast.ts';
import { scratchFolder } from '../support/scratch.ts';
import { until } from '../support/until.ts';
import { startByHand } from './by-hand.ts';

const [OLD, NEW] = ['the-old-cluster-secret', 'the-new-cluster-secret'];
const secrets = (sent, also = '') => ({ SPANCAST_CLUSTER_SECRET: sent, SPANCAST_CLUSTER_SECRET_ALSO: also });
const bearer = (secret) => ({ authorization: `Bearer ${secret}` });

async function channelStatus({ url }, secret) {
  const opening = request(url, { method: 'CONNECT', path: '/node/v1/reads', headers: bearer(secret) }).end();
  const [{ statusCode }, socket] = await once(opening, 'connect');
  socket.destroy();
  return statusCode;
}

it.skipIf(lacks('ffmpeg', 'redis', 'kafka'))(
  'rotates the cluster secret under viewers',
  { timeout: 600_000 },
  async () => {
    // The edges hold less than the title, so viewers need the storage nodes throughout.
    const small = { SPANCAST_CACHE: '512KiB', SPANCAST_BLOCK: '32KiB', SPANCAST_READ_AHEAD: '0' };
    const cluster = await startByHand({ ...secrets(OLD), ...small, SPANCAST_LADDER: 'source' });
    onTestFinished(cluster.stop);
    const { nodes, edges, admission, gateways, ingest } = cluster;
    const clip = await makeClip({ kbps: 800 });
    const client = apiClient(gateways[0].url, ADMIN_TOKEN);
    const title = await client.add(clip);
    const segments = await segmentsOf(title);
    const watch = ({ url }) => startAudience({ hlsUrl: title.hlsUrl.replace(gateways[0].url, url) }, segments);
    const audiences = new Map();
    onTestFinished(() => Promise.all([...audiences.values()].map(({ leave }) => leave())));
    for (const gateway of gateways) audiences.set(gateway, await watch(gateway));

    const all = async (members, series, value) =>
      (await Promise.all(members.map(({ metric }) => metric(series)))).every((each) => each === value);
    const playOn = () => Promise.all([...audiences.values()].map(({ playsOn }) => playsOn()));
    async function restart(members, variables) {
      for (const member of members) {
        // As a load balancer would, viewers leave a gateway first.
        await audiences.get(member)?.leave();
        audiences.delete(member);
        expect(await member.stop()).toBe(0);
        await playOn();
        await member.start(variables);
        await until('the array', () => all([...edges, ...gateways], 'spancast_raid_state{state="healthy"}', 1));
        await until('the edges', () => all(gateways, 'spancast_edges_up', edges.length));
        if (gateways.includes(member)) audiences.set(member, await watch(member));
      }
      await playOn();
      // A gateway that `admission` refused would let viewers in all the same.
      const verdicts = await admission.metric('spancast_admission_verdicts_total');
      await until('a verdict', async () => {
        await openHls(title.hlsUrl);
        return (await admission.metric('spancast_admission_verdicts_total')) > verdicts;
      });
    }

    const called = [...nodes, ...edges, admission];
    await restart(called, secrets(OLD, NEW));
    await restart([...gateways, ...edges, admission, ingest], secrets(NEW, OLD));
    await restart(called, secrets(NEW));

    expect(Buffer.concat(await segmentsOf(await client.add(clip))).equals(Buffer.concat(segments))).toBe(true);
    for (const node of nodes)
      expect([await channelStatus(node, OLD), await channelStatus(node, NEW)]).toEqual([401, 200]);
    for (const [member, method, path] of [
      [edges[0], 'GET', PATHS.identity],
      [admission, 'POST', PATHS.admit],
    ]) {
      expect(await statusOf(member.url + path, { method, headers: bearer(OLD) })).toBe(401);
    }
  },
);

it('does not take a second secret without a first', async () => {
  const refused = await spancast(['run', 'storage-node', '--port', '0', '--disk', scratchFolder()], {
    env: secrets('', NEW),
  });
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('needs SPANCAST_CLUSTER_SECRET') });
});
