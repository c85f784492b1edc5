import { ReencodeBatch } from '@spancast/catalogue';
import { lacks } from '@spancast/test-tools';
import { describe, expect, it } from 'vitest';
import { frameHashes, makeClip } from '../support/clip.ts';
import { ingestRig } from '../support/ingest-rig.ts';
import { until } from '../support/until.ts';

describe.skipIf(lacks('ffmpeg'))('a re-encoding that no queue has heard of', () => {
  it('is found in the store, and is made in pieces even from a rendition', async () => {
    const first = await ingestRig();
    const { id, video } = await first.add(await makeClip({ seconds: 24, size: '160x90', kbps: 500 }));
    await first.catalogue.editions.dropUpload(id);
    await new ReencodeBatch(first).begin([90, 44]);
    await first.stop();

    const { store } = first;
    const [keys, put] = [[], store.put.bind(store)];
    store.put = (key, ...rest) => (keys.push(key), put(key, ...rest));
    const rig = await ingestRig({ store, pieceSeconds: 4 });
    await until('the end', async () => (await new ReencodeBatch(rig).status()).state === 'finished');
    const title = rig.catalogue.get(id);
    expect(title.video).toMatchObject([video[0], { height: 44, durationSeconds: 24 }]);
    expect(await frameHashes(rig.save(title.video[1]))).toHaveLength(24 * 25);
    expect(keys.filter((key) => key.includes('piece')).length).toBeGreaterThan(1);
    expect(rig.lines.filter(({ err }) => err)).toEqual([]);
    await rig.stop();
  });
});
