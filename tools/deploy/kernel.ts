import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import loadWabt from 'wabt';
import { ROOT } from './helm.ts';

const SOURCE = 'libs/storage/reed-solomon/src/kernel.wat';

/** The Reed-Solomon kernel as a module of TypeScript, which the bundle takes in like any other. */
export async function kernelBinary(): Promise<string> {
  const module = (await loadWabt()).parseWat(SOURCE, await readFile(join(ROOT, SOURCE), 'utf8'));
  module.validate();
  const base64 = Buffer.from(module.toBinary({}).buffer).toString('base64');
  return `// \`npm run generate\` assembles this from kernel.wat.\nexport const KERNEL_BASE64 =\n  '${base64}';\n`;
}
