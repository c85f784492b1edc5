import { lacks } from '@spancast/test-tools';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.ts';
import { addressOf, launch, serve } from '../support/spancast.ts';
import { storageNode } from '../support/storage-nodes.ts';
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

  test('restripes the array and retires a node, and says why when it cannot', async () => {
    const nodes = await Promise.all(['a', 'b', 'c', 'c'].map((rack) => storageNode(1, { domain: `rack-${rack}` })));
    const page = await visit(consoleUrl(await serve(['--storage', nodes.map(({ url }) => url).join()], { env })));
    const region = (name) => page.getByRole('region', { name });
    await page.getByRole('link', { name: 'Storage' }).click();
    await region('RAID 5 over 4 nodes in 3 failure domains').waitFor();

    await page.getByRole('button', { name: 'Restripe' }).click();
    const restripeTo = async (level) => {
      await page.getByLabel('Level').fill(level);
      await page.keyboard.press('Enter');
    };
    await restripeTo('4+2');
    await page.getByRole('dialog').getByText('needs 6').waitFor();
    await expect.poll(() => page.faults).toEqual([expect.stringContaining('/storage/restripe')]);
    page.faults.length = 0;
    await expectAccessible(page);
    await restripeTo('2+1');
    await region('RAID 2+1 over 4 nodes').waitFor();
    await region('Moves').getByText('Finished', { exact: true }).waitFor();

    await page.getByRole('button', { name: `Retire ${new URL(nodes[3].url).host}` }).click();
    await page.getByRole('dialog').getByRole('button', { name: 'Retire' }).click();
    await region('RAID 2+1 over 3 nodes').getByText(`safe to switch off: ${nodes[3].url}`).waitFor();
    await expectAccessible(page);
  });
});
