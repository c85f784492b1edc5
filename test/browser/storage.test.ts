import { lacks } from '@spancast/test-tools';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';
import { addressOf, launch, serve } from '../support/spancast.ts';
import { consoleUrl, expectAccessible, useBrowser } from './visits.ts';

const env = { SPANCAST_CLUSTER_SECRET: 'cluster-secret-of-the-tests' };

describe.skipIf(lacks('chromium'))("the console's storage view", () => {
  const visit = useBrowser();

  test('shows each node and disk, runs a scrub, and tells of a lost node', async () => {
    const disks = [scratchFolder(), scratchFolder(), scratchFolder()];
    const nodes = disks.map((disk) => launch(['run', 'storage-node', '--port', '0', '--disk', disk], { env }));
    const urls = await Promise.all(nodes.map(addressOf));
    const page = await visit(consoleUrl(await serve(['--storage', urls.join(',')], { env })));
    const region = (name) => page.getByRole('region', { name });
    await page.getByRole('link', { name: 'Storage' }).click();
    await region('RAID 5 over 3 nodes').getByText('Healthy').waitFor();
    const shown = await page.getByRole('list', { name: 'Disks' }).getByRole('heading').allTextContents();
    expect(shown.sort()).toEqual(disks.sort());

    await page.getByRole('button', { name: 'Start scrub' }).click();
    await region('Scrub').getByText('Finished', { exact: true }).waitFor();

    await nodes[0].stop('SIGKILL');
    await region(`Node ${new URL(urls[0]).host}`)
      .getByText('Down', { exact: true })
      .waitFor();
    await page.getByRole('link', { name: 'Storage Degraded' }).waitFor();
    await expectAccessible(page);
  });
});
