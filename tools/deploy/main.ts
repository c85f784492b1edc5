// `npm run generate`: writes the chart's dashboards and values schema, the plain manifests, the page of flags and the
// Reed-Solomon kernel's binary.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { GENERATED } from './generated.ts';
import { ROOT } from './helm.ts';

for (const [path, make] of Object.entries(GENERATED)) {
  await writeFile(join(ROOT, path), await make());
  console.log(path);
}
