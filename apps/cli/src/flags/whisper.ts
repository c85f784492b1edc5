import { existsSync } from 'node:fs';
import type { Option } from 'commander';
import { resolvePath } from './data.ts';
import { flag } from './flag.ts';

const HUB_NAME = /^\w[\w.-]{0,95}\/\w[\w.-]{0,95}$/;

export function whisperFlag(): Option {
  return flag(
    '--whisper <model>',
    'make subtitles for titles that have none, with a Whisper model in ONNX form: a folder, or a name on Hugging Face such as Xenova/whisper-small',
    parseModel,
  );
}

/** A folder becomes an absolute path. It need not be there yet, as a mount may be late. */
function parseModel(text: string): string {
  if (/^([.~/\\]|[a-z]:[/\\])/i.test(text) || existsSync(text)) return resolvePath(text);
  if (HUB_NAME.test(text)) return text;
  throw new RangeError('It must be a folder, or a name on Hugging Face such as Xenova/whisper-small.');
}
