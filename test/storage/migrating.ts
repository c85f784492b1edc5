import { createHash } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'vitest';
import { bytesAt, openHls } from '../support/hls.ts';
import { spancast } from '../support/spancast.ts';
import { segmentsOf, startAudience } from './audience.ts';

const PACE_MS = 100;

export const migrate = ({ url }, ...args) => spancast(['migrate', '--server', url, ...args]);

export async function succeeds(running) {
  const result = await running;
  expect(result.code, result.stderr).toBe(0);
  return result;
}

const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** A path and query that were given out by another server, on this one. */
export function onServer({ url }, given) {
  const { pathname, search } = new URL(given);
  return url + pathname + search;
}

/** The digest of each part of each track that a player is offered. */
export async function tracksAt(hlsUrl) {
  const { video, audio } = await openHls(hlsUrl);
  const urls = [video, audio].flatMap(({ initUrl, segments }) => [initUrl, ...segments.map(({ url }) => url)]);
  const parts = [];
  for (const url of urls) parts.push([new URL(url).pathname, digestOf(await bytesAt(url))]);
  return parts;
}

/** Viewers who play until they leave, by when nothing may have gone wrong for them. */
export async function watch(hlsUrl) {
  const audience = await startAudience({ hlsUrl }, await segmentsOf({ hlsUrl }));
  return { leave: () => audience.playsOn().finally(() => audience.leave()) };
}

/** Renames a title over and over. Stopping gives the last name that was acknowledged, and what was refused. */
export function rename(server, id) {
  const outcome = { name: undefined, refusals: [] };
  let isRenaming = true;
  const renaming = (async () => {
    for (let serial = 0; isRenaming; await pause(PACE_MS)) {
      const name = `Name ${serial++}`;
      await server.api('PATCH', `/titles/${id}`, { name }).then(
        () => (outcome.name = name),
        (error) => outcome.refusals.push(String(error)),
      );
    }
  })();
  return { stop: () => ((isRenaming = false), renaming.then(() => outcome)) };
}
