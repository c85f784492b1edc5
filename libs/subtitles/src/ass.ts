import { cleanMarkup, type Cue, escapeText, parseTime, placeOf, TIME } from './cue.ts';

const USUAL_FIELDS = ['layer', 'start', 'end', 'style', 'name', 'marginl', 'marginr', 'marginv', 'effect', 'text'];
const WHOLE_TIME = new RegExp(`^${TIME}$`);

export function isAss(text: string): boolean {
  return /^[ \t]*\[(Script Info|Events)\]/im.test(text);
}

/** The dialogue of an ASS or SSA script. Fonts, colours, movement and drawings have no place in WebVTT. */
export function parseAss(text: string): Cue[] {
  let fields = USUAL_FIELDS;
  const cues: Cue[] = [];
  for (const line of text.split('\n')) {
    const [, kind = '', rest = ''] = /^(format|dialogue):(.*)$/i.exec(line.trim()) ?? [];
    const values = rest.split(',');
    if (kind.toLowerCase() === 'format') {
      const names = values.map((name) => name.trim().toLowerCase());
      if (names.at(-1) === 'text') fields = names;
      continue;
    }
    const [from = '', to = ''] = ['start', 'end'].map((name) => values[fields.indexOf(name)]?.trim());
    if (!WHOLE_TIME.test(from) || !WHOLE_TIME.test(to)) continue;
    const script = values.slice(fields.length - 1).join(',');
    cues.push({ fromMs: parseTime(from), toMs: parseTime(to), settings: placeOf(script), text: toCueText(script) });
  }
  return cues;
}

function toCueText(script: string): string {
  let isDrawing = false;
  const pieces = script.split(/(\{[^{}]*\})/).map((piece, number) => {
    if (number % 2 === 0) return isDrawing ? '' : escapeText(piece).replace(/\\n/gi, '\n').replaceAll('\\h', '\u00a0');
    let tags = '';
    for (const [, name, value] of piece.matchAll(/\\([ibup])(\d+)/g)) {
      if (name === 'p') isDrawing = value !== '0';
      else tags += `<${value === '0' ? '/' : ''}${name ?? ''}>`;
    }
    return tags;
  });
  return cleanMarkup(pieces.join(''));
}
