import { VirtualClock } from '@spancast/clock';
import { expect, it, onTestFinished, vi } from 'vitest';
import { AdmissionClient } from './admission-client.ts';
import { createAdmissionServer } from './admission.module.ts';
import { SECRET, startServer, telemetry, TRACK } from './testing/rig.ts';

const REQUEST = { sessionId: 's', titleId: TRACK.titleId, tracks: [TRACK], positionSeconds: 3 };
const FULL = { admitted: false, retryAfterSeconds: 5 };

async function startGate(clusterSecret = SECRET) {
  const [clock, asked] = [new VirtualClock(), []];
  const gate = { admit: async (request) => (asked.push(request), FULL) };
  const wire = await startServer(createAdmissionServer, gate);
  const client = new AdmissionClient({ url: wire.url, clusterSecret, clock, telemetry });
  onTestFinished(() => client.stop());
  return { clock, asked, wire, client, gate };
}

it('carries the request there and the verdict back', async () => {
  const { client, asked } = await startGate();
  expect(await client.admit(REQUEST)).toEqual(FULL);
  expect(asked).toEqual([REQUEST]);
});

it.each(['cut', 'frozen'])('lets viewers in while the gate is %s, and asks again a second later', async (fault) => {
  const { client, asked, wire, clock } = await startGate();
  wire.fail(fault);
  expect(await client.admit(REQUEST)).toEqual({ admitted: true });
  wire.state = 'whole';
  expect(await client.admit(REQUEST)).toEqual({ admitted: true });
  expect(asked.length).toBeLessThan(2);
  clock.advanceBy(1000);
  expect(await client.admit(REQUEST)).toEqual(FULL);
});

it('goes on asking after one call is lost, if others were answered meanwhile', async () => {
  const { client, gate } = await startGate();
  let lose;
  const admit = vi.spyOn(gate, 'admit').mockReturnValueOnce(new Promise((resolve) => (lose = resolve)));
  const first = client.admit(REQUEST);
  await expect.poll(() => admit).toHaveBeenCalled();
  expect(await client.admit(REQUEST)).toEqual(FULL);
  lose('no verdict');
  expect([await first, await client.admit(REQUEST)]).toEqual([{ admitted: true }, FULL]);
});

it('does not reach the gate with the wrong secret', async () => {
  const { client, asked } = await startGate('wrong');
  expect(await client.admit(REQUEST)).toEqual({ admitted: true });
  expect(asked).toEqual([]);
});
