// How benchmarks write their figures into the manual.
import { readFile, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

export const DOCS = new URL('../../docs/', import.meta.url);

export const percent = (share, digits = 1) => `${(100 * share).toFixed(digits)}%`;
export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const whole = (number) => Math.round(number).toLocaleString('en');

export function table(head, rows, alignment = '--:') {
  const rule = head.map((_, at) => (at === 0 ? '---' : alignment));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** The change that puts text between the marks `<!-- name -->` and `<!-- /name -->`. */
export function section(name, text) {
  return [new RegExp(`(?<=<!-- ${name} -->)[^]*(?=<!-- /${name} -->)`), `\n\n${text}\n\n`];
}

/** Each change is a pattern, which the page must hold, and its replacement. */
export async function rewritePage(name, changes) {
  const filepath = fileURLToPath(new URL(name, DOCS));
  let page = await readFile(filepath, 'utf8');
  for (const [pattern, replacement] of changes) {
    if (!pattern.test(page)) throw new Error(`${filepath} has nothing like ${pattern}`);
    page = page.replace(pattern, () => replacement);
  }
  await writeFile(filepath, await format(page, { ...(await resolveConfig(filepath)), filepath }));
}
