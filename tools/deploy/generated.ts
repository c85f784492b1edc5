import { join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import { commandsPage } from './commands-page.ts';
import { cache } from './dashboards/cache.ts';
import { ingest } from './dashboards/ingest.ts';
import { storage } from './dashboards/storage.ts';
import { viewers } from './dashboards/viewers.ts';
import { CHART, helm, ROOT } from './helm.ts';
import { kernelBinary } from './kernel.ts';
import { splitSchema } from './value-forms.ts';
import { Values } from './values.ts';

const PLAIN_HEADER = '# Made from charts/spancast by `npm run generate`. README.md says how to apply it.\n';

/** How each generated file is made, by its path. The manifests come last, since they are made from the rest. */
export const GENERATED: Record<string, () => string | Promise<string>> = {
  ...Object.fromEntries(
    [viewers, cache, storage, ingest].map((dashboard) => [
      `charts/spancast/dashboards/${String(dashboard.uid)}.json`,
      () => `${JSON.stringify(dashboard, null, 2)}\n`,
    ]),
  ),
  'libs/storage/reed-solomon/src/kernel-binary.ts': kernelBinary,
  ...formatted('docs/reference/commands.md', commandsPage),
  ...formatted('charts/spancast/values.schema.json', () => JSON.stringify(splitSchema(Values).schema)),
  ...formatted('charts/spancast/value-forms.json', () => JSON.stringify(splitSchema(Values).forms)),
  'k8s/spancast.yaml': plainManifests,
};

function formatted(path: string, make: () => string): Record<string, () => Promise<string>> {
  const filepath = join(ROOT, path);
  return { [path]: async () => format(make(), { ...(await resolveConfig(filepath)), filepath }) };
}

/** With no Secret, which would be the same for everyone, and with no claim that Helm manages them. */
async function plainManifests(): Promise<string> {
  const options = ['--namespace=spancast', '--skip-tests', '--set=existingSecret=spancast,dashboards.enabled=false'];
  const lines = (await helm('template', 'spancast', CHART, ...options)).split('\n');
  const kept = lines.filter(
    (line) => !/^\s*(helm\.sh\/chart:|app\.kubernetes\.io\/managed-by:|# Source:|$)/.test(line),
  );
  return `${PLAIN_HEADER}${kept.join('\n')}\n`;
}
