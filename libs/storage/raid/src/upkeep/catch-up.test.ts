import { describe, expect, it } from 'vitest';
import { Rack } from '../testing/index.ts';

async function setUp(format, disks = [1, 1, 1, 1]) {
  const rack = await Rack.start(disks, { format });
  const [watcher, writer] = [await rack.open(), await rack.open()];
  const review = (doubted = []) => rack.finish(watcher.catchUp.review(doubted), 20_000);
  const lags = async (doubted = []) => {
    const { nodes, problem } = await review(doubted);
    expect(problem).toBeUndefined();
    return Object.fromEntries([...nodes].flatMap(([url, { lag }]) => (lag ? [[url, lag]] : [])));
  };
  /** The node dies once the write has chosen it. */
  const putWithout = async (host, key) => {
    async function* body() {
      yield Buffer.alloc(500, 1);
      host.kill();
      yield Buffer.alloc(500, 2);
    }
    await rack.finish(writer.put(key, body()), 20_000);
    await host.start();
    await rack.finish(writer.health(), 20_000);
  };
  return { rack, writer, review, lags, putWithout, host: rack.hosts[1] };
}

describe.each([1, 2])('in format %i', (format) => {
  it('names a node that is down, until it is back', async () => {
    const { review, lags, host } = await setUp(format);
    expect(await lags()).toEqual({});
    host.kill();
    expect((await review()).nodes.get(host.url)).toEqual({ isServing: false, lag: expect.stringContaining('running') });
    await host.start();
    expect(await lags()).toEqual({});
  });

  it('gives a node the records that it missed before it calls it caught up', async () => {
    const { rack, writer, lags, host } = await setUp(format);
    host.kill();
    await rack.finish(writer.putRecord('name', 'new'), 10_000);
    await writer.close();
    await host.start();
    const digestAt = async (at) =>
      (await at.connect(() => true).call('status', { check: false, format: 2 })).arrays[0].records.digest;
    expect(await digestAt(host)).not.toBe(await digestAt(rack.hosts[0]));
    expect(await lags([host.url])).toEqual({});
    expect(await digestAt(host)).toBe(await digestAt(rack.hosts[0]));
  });

  it('does not call a node caught up that cannot be given them', async () => {
    const { rack, writer, host } = await setUp(format);
    host.kill();
    await rack.finish(writer.putRecord('name', 'new'), 10_000);
    await writer.close();
    await host.start();
    const mute = await rack.open({ isAlive: (_, call) => call !== 'writeRecords' });
    const { nodes } = await rack.finish(mute.catchUp.review([host.url]), 20_000);
    expect(nodes.get(host.url).lag).toBe('Its records are not up to date.');
  });

  it('lays owed shards to the node that lacks them, until they are rebuilt', async () => {
    const { rack, writer, lags, putWithout, host } = await setUp(format);
    await putWithout(host, 'film');
    expect(await lags()).toEqual({ [host.url]: expect.stringContaining('lacks shards') });
    await rack.maintain(writer, 'rebuild');
    expect(await lags()).toEqual({});
  });

  it('does not wait for the shards of what has been deleted', async () => {
    const { rack, writer, lags, putWithout, host } = await setUp(format);
    await putWithout(host, 'film');
    await rack.finish(writer.delete('film'));
    expect(await lags()).toEqual({});
  });

  it('counts a node with one failed disk of two as serving, and as lagging', async () => {
    const { rack, review, host } = await setUp(format, [2, 2, 2, 2]);
    host.volumes[1].dead = true;
    await rack.clock.run(1500);
    expect((await review()).nodes.get(host.url)).toEqual({ isServing: true, lag: expect.stringContaining('disk1') });
  });
});

it('lays more owed objects than it will examine to the whole array', async () => {
  const { review, putWithout, host } = await setUp(2);
  for (let at = 0; at < 65; at++) await putWithout(host, `film-${at}`);
  expect((await review()).problem).toBe('More than 64 objects await a rebuild.');
});

it('asks nothing of a retired node', async () => {
  const { rack, writer, lags, review, host } = await setUp(2, [1, 1, 1, 1, 1]);
  await rack.finish(writer.moves.retire(host.url), 20_000);
  await rack.maintain(writer, 'move');
  expect(await lags([host.url])).toEqual({});
  expect((await review()).nodes.has(host.url)).toBe(true);
});
