// `npm run bench -- [NAME] [ARGUMENTS…]` runs one benchmark, by default the side-by-side one. Run nothing else meanwhile.
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { fileURLToPath } from 'node:url';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));
const NAMES = readdirSync(here('.'))
  .filter((file) => file.endsWith('.ts') && file !== 'main.ts')
  .map((file) => file.slice(0, -3));

const [chosen = 'side-by-side', ...args] = process.argv.slice(2);
if (!NAMES.includes(chosen)) {
  console.error(`error: there is no benchmark "${chosen}"; choose from ${NAMES.join(', ')}.`);
  process.exit(1);
}

const memoryGiB = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus().length} cores of ${cpus()[0].model}, ${memoryGiB} GiB, Node ${process.versions.node}\n`);
const run = spawnSync(process.execPath, ['--import', 'tsx', here(`${chosen}.ts`), ...args], {
  cwd: here('../..'),
  stdio: 'inherit',
});
process.exitCode = run.status ?? 1;
