import { readFile, writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { format, resolveConfig } from 'prettier';

const DOCS = new URL('../../../docs/', import.meta.url);

export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const times = (ratio) => `${ratio.toFixed(2)}×`;
export const whole = (number) => Math.round(number).toLocaleString('en');

export function table(head, rows) {
  const rule = head.map((_, at) => (at === 0 ? '---' : '--:'));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Replaces one part's figures in docs/side-by-side.md: its rows of the first table, and what is between its marks. */
export async function writePart(name, { rows, text, chart }) {
  const filepath = fileURLToPath(new URL('side-by-side.md', DOCS));
  let page = await readFile(filepath, 'utf8');
  const replace = (pattern, replacement) => {
    if (!pattern.test(page)) throw new Error(`${filepath} has nothing like ${pattern}`);
    page = page.replace(pattern, replacement);
  };
  for (const [measure, { measured, met }] of Object.entries(rows)) {
    replace(new RegExp(`^(\\| ${measure} +\\|[^|]*\\|).*`, 'm'), `$1 ${measured} | ${met ? 'Yes' : '**No**'} |`);
  }
  const image = `images/side-by-side-${name}.svg`;
  if (chart) await writeFile(new URL(image, DOCS), chart);
  const picture = chart ? `![${/<title>(.*?)</.exec(chart)[1]}](${image})` : '';
  replace(new RegExp(`(<!-- ${name} -->)[^]*(<!-- /${name} -->)`), `$1\n\n${text}\n\n${picture}\n\n$2`);
  await writeFile(filepath, await format(page, { ...(await resolveConfig(filepath)), filepath }));
}
