import { expect, it } from 'vitest';
import { filled } from '../testing/filled-array.ts';

it('refuses what cannot be done, before anything moves', async () => {
  const { rack, array } = await filled(Array(6).fill(1), '4+2');
  const why = (wish) => rack.finish(wish).then(String, ({ kind, message }) => `${kind}: ${message}`);
  expect(await why(array.moves.retire('http://node0'))).toMatch(
    /^invalid: RAID 4\+2 needs 6 storage nodes .* would have 5/,
  );
  expect(await why(array.moves.retire('http://nowhere'))).toMatch(/^not-found: /);
  expect(await why(array.moves.restripe('8+2'))).toMatch(/^invalid: RAID 8\+2 needs 10 /);
  expect(await why(rack.open({ level: '4+3' }))).toMatch(/^invalid: RAID 4\+3 needs 7 /);

  const spare = await rack.addHost(1);
  const wider = await rack.open({ level: '4+2' });
  await rack.maintain(wider, 'move');
  spare.volumes[0].freeBytes = 128 * 2 ** 20 + 1000;
  await rack.clock.run(2000);
  expect(await why(wider.moves.retire('http://node0'))).toMatch(/^no-space: There is too little room to retire/);
  spare.kill();
  expect(await why(wider.moves.restripe('5+2'))).toMatch(/^conflict: Too few storage nodes are up/);
  expect(wider.moves.need()).toBeUndefined();
});

it('keeps the copies of its records, and says what is wrong, when all nodes are put in one failure domain', async () => {
  const { rack, audit, move, health } = await filled([1, 1, 1, 1], 5);
  for (const host of rack.hosts) await (host.kill(), (host.domain = 'rack'), host.start());
  await move();
  expect(await health()).toMatchObject({ state: 'degraded', problem: expect.stringMatching(/--failure-domain/) });
  rack.hosts[0].kill();
  await audit();
});
