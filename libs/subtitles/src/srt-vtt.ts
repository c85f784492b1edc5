import { cleanMarkup, type Cue, parseTime, placeOf, TIME } from './cue.ts';

const TIMING = new RegExp(String.raw`^(${TIME})\s{0,9}[-–—]{1,3} ?>\s{0,9}(${TIME})(.*)$`);
const SETTING =
  /^(vertical:(rl|lr)|align:(start|center|end|left|right)|(line|position|size):-?[\d.]{1,9}%?(,[a-z-]{3,10})?)$/;

/**
 * SRT and WebVTT differ little, and files mix their habits. A cue is a timing line and what follows. In SRT that runs
 * to the next cue, since people leave blank lines inside a cue and forget them between two.
 */
export function parseSrtOrVtt(text: string): Cue[] {
  const isVtt = /^\s*WEBVTT/.test(text);
  const blocks: { timing: string[]; lines: string[] }[] = [];
  for (const line of text.split('\n').map((line) => line.trim())) {
    const timing = TIMING.exec(line);
    const lines = blocks.at(-1)?.lines ?? [];
    if (!timing) {
      lines.push(line);
      continue;
    }
    if (!isVtt) dropCounter(lines);
    blocks.push({ timing, lines: [] });
  }
  return blocks.map(({ timing: [, from = '', to = '', rest = ''], lines }) => {
    const body = (isVtt && lines.includes('') ? lines.slice(0, lines.indexOf('')) : lines).join('\n');
    const settings = rest.split(/\s+/).filter((setting) => SETTING.test(setting));
    return {
      fromMs: parseTime(from),
      toMs: parseTime(to),
      settings: settings.join(' ') || placeOf(body),
      text: cleanMarkup(isVtt ? body : body.replace(/\{\\[^{}]{0,200}\}/g, '').replaceAll('\\N', '\n')),
    };
  });
}

/** The number before a timing line counts the next cue, unless it is all that this one says. */
function dropCounter(lines: string[]): void {
  const last = lines.findLastIndex((line) => line !== '');
  const isAllItSays = lines.at(-1) === '' && lines.findIndex((line) => line !== '') === last;
  if (/^\d+$/.test(lines[last] ?? '') && !isAllItSays) lines.length = last;
}
