import { mkdtempSync, readdirSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { systemClock, VirtualClock } from '@spancast/clock';
import { afterAll, expect, it, vi } from 'vitest';
import { Spool } from './spool.ts';

const folder = mkdtempSync(join(tmpdir(), 'spancast-spool-'));
afterAll(() => rmSync(folder, { recursive: true }));

it('gives all that is written, up to the last moment, and leaves no file', async () => {
  const spool = await Spool.open(folder, 100);
  expect(readdirSync(folder)).toEqual([]);
  let end;
  const chunks = spool.follow(systemClock, new Promise((resolve) => (end = resolve)));
  const first = chunks.next();
  writeSync(spool.descriptor, 'first');
  expect(String((await first).value)).toBe('first');
  const last = chunks.next();
  writeSync(spool.descriptor, 'last');
  end();
  expect(String((await last).value)).toBe('last');
  expect((await chunks.next()).done).toBe(true);
  spool.close();
});

it('ends with its writer, not at its next look', async () => {
  const [spool, clock] = [await Spool.open(folder, 100), new VirtualClock(0)];
  const after = vi.spyOn(clock, 'after');
  let end;
  const next = spool.follow(clock, new Promise((resolve) => (end = resolve))).next();
  await vi.waitUntil(() => after.mock.calls.length > 0, 60_000);
  end();
  expect((await next).done).toBe(true);
  spool.close();
});

it('is not used where room is short', async () => {
  expect(await Spool.open(folder, 2 ** 52)).toBeUndefined();
});
