import { expect, it } from 'vitest';
import { Rack } from '../testing/index.ts';

it('counts no room that the other domains could not cover', async () => {
  const spaceOf = async (domains) => {
    const rack = await Rack.start(Array(domains.length).fill(1), { domains });
    const { totalBytes, freeBytes } = await rack.finish((await rack.open()).health());
    return { totalBytes, freeBytes };
  };
  expect(await spaceOf(['a', 'a', 'a', 'b'])).toEqual(await spaceOf(['a', 'b']));
});

it('tells an address that never joined from a member that is down', async () => {
  const rack = await Rack.start([1, 1, 1]);
  await (await rack.open()).close();
  const stranger = await rack.addHost(1);
  stranger.kill();
  const array = await rack.open();
  rack.hosts[0].kill();
  const { nodes } = await rack.finish(array.health());
  expect(nodes.map(({ problem }) => /check its address/.test(problem ?? ''))).toEqual([false, false, false, true]);
  await expect(rack.finish(array.moves.retire(stranger.url))).rejects.toThrow('take it out of --storage');
});

it.each([
  ['missing from the list', 4, 'Add it to --storage'],
  ['dead since before the start', 5, 'has been rebuilt onto the others'],
])('says what became of a node that is long %s', async (_, listed, problem) => {
  const rack = await Rack.start(Array(5).fill(1));
  await (await rack.open()).close();
  if (listed === 5) rack.hosts[4].kill();
  const array = await rack.open({ hosts: rack.hosts.slice(0, listed), rebuildAfterMs: 1000 });
  array.moves.need();
  await rack.clock.run(1500);
  await rack.maintain(array, 'move');
  expect((await rack.finish(array.health())).problem).toContain(problem);
});
