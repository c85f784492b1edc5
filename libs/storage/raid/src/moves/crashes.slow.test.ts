import { readObject } from '@spancast/store';
import { collect, sampleBytes } from '@spancast/store/testing';
import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Rack, seedChance } from '../testing/index.ts';
import { UpkeepReport } from '../upkeep/report.ts';

vi.mock('../id.ts', async (original) => ({
  ...(await original()),
  newId: (await import('../testing/chance.ts')).idByChance,
}));

const CHANGES = ['enrol', 'adopt', 'writeRecords', 'confirmRecords', 'write', 'commitShard', 'removeShard'];

/** A step is a request of the mover that changes a node, or a moment at which a disk makes something durable. */
const CRASHES = {
  'the mover dies': ({ mover, step }) => (mover.beforeChange = () => step(() => (mover.isDead = true))),
  'one node loses power': ({ victim, step }) => atSyncs(victim.volumes, () => step(() => victim.kill())),
  'everything loses power': ({ rack, mover, step }) =>
    atSyncs(rack.volumes, () => step(() => ((mover.isDead = true), rack.hosts.forEach((host) => host.kill())))),
};

function atSyncs(volumes, happen) {
  for (const volume of volumes) {
    for (const name of ['sync', 'remove']) {
      const original = volume[name].bind(volume);
      volume[name] = (...args) => (happen(), original(...args));
    }
  }
}

/** Each is asked for, and leaves an array that outlasts so many dead nodes. */
const CHANGES_OF_ARRAY = {
  'a restripe to more parity': {
    disks: [1, 1, 1, 1, 1],
    level: '2+1',
    wish: ({ moves }) => moves.restripe('2+2'),
    outlasts: 2,
  },
  'a retirement that moves shards': {
    disks: [1, 1, 2, 1],
    level: '2+1',
    wish: ({ moves }) => moves.retire('http://node0'),
    gone: 1,
    outlasts: 1,
  },
  'a retirement that narrows': {
    disks: [1, 1, 1],
    level: 5,
    wish: ({ moves }) => moves.retire('http://node0'),
    gone: 1,
    outlasts: 1,
  },
  'the upgrade': { disks: [1, 1, 1, 1, 1], level: 5, format: 1, wish: ({ moves }) => moves.upgrade(), outlasts: 1 },
};

const [seed] = fc.sample(fc.noBias(fc.nat(1000)), 1);
const FILES = new Map(['a', 'b'].map((name) => [`titles/${name}/video`, sampleBytes(97 + (seed % 40), name)]));

/** Returns whether the crash came before the change was over. */
async function crashAt(crashStep, crash, { disks, level, format, wish, gone = 0, outlasts }) {
  seedChance(seed);
  const rack = await Rack.start(disks, { format });
  // Or the upgrade would wait to be sure that release 0.1 has stopped.
  if (format === 1) await rack.clock.run(15_000);
  const mover = { isDead: false, beforeChange: () => undefined };
  const isAlive = (_, call) => (mover.isDead || !CHANGES.includes(call) || mover.beforeChange(), !mover.isDead);
  const [array, editor] = [await rack.open({ level, isAlive }), await rack.open({ level })];
  for (const [key, bytes] of FILES)
    await rack.finish(Promise.all([array.put(key, [bytes]), array.putRecord(key, '0')]));

  // Another process edits as the change goes on.
  let [steps, hasCrashed, acknowledged, edits] = [0, false, 0, Promise.resolve()];
  const edit = (value) => editor.putRecord('titles/a/video', `${value}`).then(() => (acknowledged = value), String);
  const step = (happen) => {
    const at = ++steps;
    if (at % 40 === 0 || at === crashStep - 3) edits = edits.then(() => edit(at));
    if (at === crashStep) [hasCrashed] = [true, happen()];
  };
  CRASHES[crash]({ rack, mover, step, victim: rack.hosts[seed % disks.length] });
  let wasWished = false;
  const change = wish(array).then(
    () => ((wasWished = true), array.moves.run(new UpkeepReport(), new AbortController().signal)),
  );
  await rack.finish(
    change.catch((error) => expect(error).toMatchObject({ name: 'Refusal' })),
    60_000,
  );
  steps = NaN;
  await rack.finish(edits, 10_000);
  await Promise.all([array.close(), editor.close()]);
  // What was acknowledged must not depend on anything that was not synced.
  for (const host of rack.hosts) host.kill();
  for (const host of rack.hosts) await host.start();

  const next = await rack.open({ level });
  let newest = acknowledged;
  const audit = async () => {
    for (const [key, bytes] of FILES) expect((await rack.finish(readObject(next, key))).equals(bytes)).toBe(true);
    const records = new Map(
      (await rack.finish(collect(next.listRecords('')))).map(({ key, value }) => [key, Number(value)]),
    );
    expect(records.size).toBe(FILES.size);
    expect(records.get('titles/a/video')).toBeGreaterThanOrEqual(newest);
    newest = records.get('titles/a/video');
  };
  await audit();
  if (!wasWished) await rack.finish(wish(next), 20_000);
  expect((await rack.maintain(next, 'move')).problems).toEqual([]);
  expect([next.moves.need(), next.format]).toEqual([undefined, 2]);

  // What a node could not be told to free while it was down is left to the rebuild. Nothing else is.
  if (crash !== 'the mover dies') rack.skip(7 * 3_600_000);
  const { problems, freedBytes } = await rack.maintain(next, 'rebuild');
  expect(problems).toEqual([]);
  if (crash === 'the mover dies')
    expect([freedBytes, rack.volumes.flatMap((volume) => volume.shardFiles()).filter(isDraft)]).toEqual([0, []]);
  const ids = rack.volumes
    .slice(gone)
    .flatMap((volume) => volume.shardFiles().map((file) => /(\w+)-\d+-\d+/.exec(file)[1]));
  expect(new Set(ids).size).toBe(FILES.size);
  const staying = rack.hosts.slice(gone);
  const dying = Array.from({ length: outlasts }, (_, at) => staying[(crashStep + at) % staying.length]);
  for (const host of [...rack.hosts.slice(0, gone), ...dying]) host.kill();
  await audit();
  return hasCrashed;
}

const isDraft = (file) => file.endsWith('.draft');

describe.each(Object.keys(CRASHES))('when %s at any step', (crash) => {
  it.each(Object.keys(CHANGES_OF_ARRAY))('%s is finished by the next run, and loses nothing', async (name) => {
    const explained = (step) =>
      crashAt(step, crash, CHANGES_OF_ARRAY[name]).catch((cause) =>
        Promise.reject(new Error(`At step ${step}`, { cause })),
      );
    let step = 1;
    while (await explained(step)) step++;
    expect(step).toBeGreaterThan(5);
  });
});
