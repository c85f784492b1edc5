import { sleep } from '@spancast/clock';
import { readObject } from '@spancast/store';
import { collect, sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { Rack, seedChance } from './testing/index.ts';
import { UpkeepReport } from './upkeep/report.ts';

vi.mock('./id.ts', async (original) => ({
  ...(await original()),
  newId: (await import('./testing/chance.ts')).idByChance,
}));

const STORM_MS = 20_000;
const pick = (items) => items[Math.floor(Math.random() * items.length)];

/** What the operators ask for, each from any process and again until it is granted. */
const SCENARIOS = {
  'nothing changes': { nodes: 7, level: '4+2', wishes: [] },
  'it is restriped to more parity': { nodes: 7, level: '3+1', wishes: [(moves) => moves.restripe('3+2')] },
  'two nodes are retired': {
    nodes: 7,
    level: '2+2',
    wishes: [0, 1].map((at) => (moves) => moves.retire(`http://node${at}`)),
  },
  'most nodes are retired, and one process gets no news of it': {
    nodes: 8,
    level: '2+1',
    wishes: [0, 1, 2, 3, 4].map((at) => (moves) => moves.retire(`http://node${at}`)),
    isOneUninformed: true,
  },
  'nodes that seem dead are rebuilt onto the others': { nodes: 8, level: '2+2', wishes: [], rebuildAfterMs: 1500 },
  'it is upgraded': { nodes: 5, level: 5, format: 1, wishes: [(moves) => moves.upgrade()] },
};

/** One process's links to the nodes. Each is whole, slow, cut, or loses what goes one way. */
function network(rack) {
  const faults = new Map();
  /** Calls that are lost whatever the link. */
  const lost = { news: false, write: undefined };
  const isLost = (host, call, request) =>
    call === 'writeRecords'
      ? request.entries[0].key === lost.write?.key && !lost.write.reaches.includes(host)
      : lost.news && ['status', 'enrol', 'adopt'].includes(call);
  const passes = (way) => async (host, call, request) => {
    if (isLost(host, call, request)) return false;
    const fault = faults.get(host);
    await sleep(rack.clock, Math.random() * (fault === 'slow' ? 900 : 4));
    if (fault === 'swallows') await sleep(rack.clock, 2500);
    return fault !== 'cut' && fault !== way;
  };
  const change = (count) => {
    faults.clear();
    for (let left = count; left > 0; left--) faults.set(pick(rack.hosts), pick(['cut', 'answers', 'slow', 'swallows']));
  };
  return { links: { isAlive: passes('requests'), hears: passes('answers') }, change, lost };
}

async function weather({ nodes, level, format, wishes, rebuildAfterMs, isOneUninformed = false }, seed) {
  seedChance(seed);
  const rack = await Rack.start(Array(nodes).fill(1), { format });
  const { clock } = rack;
  if (format === 1) await clock.run(15_000);
  const processes = [];
  for (const skewMs of [0, 3_600_000, -3_600_000]) {
    const { links, change, lost } = network(rack);
    processes.push({ change, lost, array: await rack.open({ level, skewMs, rebuildAfterMs, ...links }) });
  }
  const anyArray = () => pick(processes).array;
  const endMs = clock.nowMs() + STORM_MS;
  const done = { reads: 0, writes: 0 };
  const refused = (error) => expect(error, error.stack).toMatchObject({ name: 'Refusal' });
  const repeat = async (pauseMs, work) => {
    for (let turn = 1; clock.nowMs() < endMs; turn++)
      await work(turn)
        .catch(refused)
        .then(() => sleep(clock, Math.random() * pauseMs));
  };

  // Each record counts up. No read may give less than was acknowledged, or read, before it began.
  const floors = new Map(processes.map((_, at) => [`titles/t${at}/count`, 0]));
  const raise = (key, count) => floors.set(key, Math.max(floors.get(key), count));
  const checkCounts = async (array, only) => {
    const before = new Map(floors);
    const found = only
      ? [{ key: only, value: await array.getRecord(only) }]
      : await collect(array.listRecords('titles/'));
    for (const key of only ? [only] : floors.keys()) {
      const count = Number(found.find((record) => record.key === key)?.value ?? 0);
      expect(count, key).toBeGreaterThanOrEqual(before.get(key));
      // In format 1, only what was acknowledged is sure to stay.
      if (array.format === 2) raise(key, count);
    }
    done.reads++;
  };
  const count = (key, { array, lost }) =>
    repeat(300, async (turn) => {
      // Some writes reach a node or two, and then stay the newest for a while: only readers can make those last.
      if (turn % 6 === 0) lost.write = { key: `records/${key}`, reaches: [pick(rack.hosts), pick(rack.hosts)] };
      await array.putRecord(key, `${turn}`).finally(async () => {
        if (!lost.write) return;
        await sleep(clock, 1500);
        lost.write = undefined;
      });
      raise(key, turn);
      done.writes++;
    });

  const [stored, deleted] = [new Set(), new Set()];
  const bytesOf = (key) => sampleBytes(300, key);
  const upload = async (turn) => (
    await anyArray().put(`titles/t${turn}/video`, [bytesOf(`titles/t${turn}/video`)]),
    stored.add(`titles/t${turn}/video`)
  );
  for (const turn of [-1, -2, -3]) await rack.finish(upload(turn));
  const remove = async (key) =>
    stored.size > 3 && stored.delete(key) && (await anyArray().delete(key), deleted.add(key));
  const play = async (array, key) => expect((await readObject(array, key)).equals(bytesOf(key))).toBe(true);

  processes[0].lost.news = isOneUninformed;
  const waiting = new Set(wishes);
  const calm = new AbortController();
  const look = (job) => job(new UpkeepReport(), calm.signal).catch((error) => calm.signal.aborted || refused(error));
  const storm = Promise.all([
    ...processes.map(({ change }) => repeat(3000, async () => change(pick([0, 0, 1, 2, 3, nodes])))),
    ...[...floors.keys()].map((key, at) => count(key, processes[at])),
    ...processes.map(({ array }) =>
      repeat(200, (turn) => checkCounts(array, turn % 8 === 0 ? undefined : pick([...floors.keys()]))),
    ),
    repeat(2500, upload),
    repeat(5000, () => remove(pick([...stored]))),
    repeat(1000, () => play(anyArray(), pick([...stored]))),
    ...wishes.map((wish) =>
      repeat(1000, async () => waiting.has(wish) && (await wish(anyArray().moves), waiting.delete(wish))),
    ),
    ...processes
      .slice(1)
      .map(({ array }) => repeat(1000, async () => array.moves.need() && look((...args) => array.moves.run(...args)))),
    repeat(6000, () => look((...args) => processes[0].array.upkeep.rebuild(...args))),
    sleep(clock, STORM_MS).then(() => (calm.abort(), processes.forEach(({ change }) => change(0)))),
  ]);
  await rack.finish(storm, 10 * STORM_MS);
  processes[0].lost.news = false;
  await clock.run(3000);

  const [{ array }] = processes;
  await rack.maintain(array, 'rebuild');
  for (const wish of waiting) await rack.finish(wish(array.moves), 60_000);
  expect((await rack.maintain(array, 'move')).problems).toEqual([]);
  rack.skip(7 * 3_600_000);
  expect((await rack.maintain(array, 'scrub')).problems).toEqual([]);
  const { retired, state } = await rack.finish(array.health());
  expect([state, array.moves.need()]).toEqual(['healthy', undefined]);

  const members = rack.hosts.filter(({ url }) => !retired.includes(url));
  const dying = members.splice(seed % (members.length - 1), `${array.level}`.endsWith('+2') ? 2 : 1);
  for (const host of rack.hosts) if (dying.includes(host) || retired.includes(host.url)) host.kill();
  for (const { array: reader } of processes) {
    await rack.finish(checkCounts(reader));
    for (const key of stored) await rack.finish(play(reader, key));
    for (const key of deleted) expect(await rack.finish(reader.stat(key))).toBeUndefined();
  }
  return done;
}

it.each(Object.keys(SCENARIOS))(
  'loses nothing and shows no record going back, cut off at random while %s',
  async (name) => {
    const total = { reads: 0, writes: 0 };
    const property = fc.asyncProperty(fc.noBias(fc.nat()), async (seed) => {
      const { reads, writes } = await weather(SCENARIOS[name], seed);
      [total.reads, total.writes] = [total.reads + reads, total.writes + writes];
    });
    await fc.assert(property, { numRuns: 6, endOnFailure: true });
    expect(Math.min(total.reads, total.writes)).toBeGreaterThan(100);
  },
);
