import type { PictureSubtitlesView, TitleView } from '@spancast/api';
import { Refusal } from '@spancast/contracts';
import { languageTag } from '@spancast/subtitles';
import type { Command } from 'commander';
import { awaitTitle, waitsForRoom } from '../client/await-title.ts';
import { findTitle } from '../client/find-title.ts';
import { ServerClient, serverCommand, type ServerFlags, ServerTitle } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { print, printJson, printTable } from '../output.ts';

export function burnCommand(): Command {
  const command = serverCommand('burn', 'make a rendition with DVD, Blu-ray or DVB subtitles drawn on it', [
    flag('--remove', 'remove that rendition, or stop making it'),
  ])
    .argument('<title>', 'its id or name')
    .argument('[subtitles]', "their stream's number or their language; with none, they are listed");
  return command.action(async (name: string, choice: string | undefined, flags: ServerFlags & { remove?: boolean }) => {
    const client = await ServerClient.connect(flags);
    const found = await findTitle(client, name);
    if (choice === undefined) {
      if (flags.remove) throw new Refusal('invalid', 'Say which subtitles to remove.');
      return report(found, flags);
    }
    const stream = streamOf(found, choice);
    const path = `/titles/${found.id}/burnt-subtitles/${stream}`;
    if (flags.remove) return report(await client.json('DELETE', path, ServerTitle), flags);

    await client.json('PUT', path, ServerTitle);
    const chosenIn = ({ pictureSubtitles }: TitleView): PictureSubtitlesView | undefined =>
      pictureSubtitles.find((each) => each.stream === stream);
    const title = await awaitTitle(client, found.id, (now) => chosenIn(now)?.status !== 'burning');
    report(title, flags);
    if (waitsForRoom(title)) throw new Refusal('no-space', 'It waits for room, and goes on once there is some.');
    if (chosenIn(title)?.status !== 'burnt')
      throw new Refusal('invalid', chosenIn(title)?.error ?? 'It was cancelled.');
  });
}

function streamOf({ pictureSubtitles }: TitleView, choice: string): number {
  if (/^\d+$/.test(choice)) return Number(choice);
  const tag = languageTag(choice) ?? choice;
  const [only, another] = pictureSubtitles.filter(({ language }) => language === tag);
  if (only && !another) return only.stream;
  const trouble = only ? 'Several streams are' : 'No picture subtitles are';
  throw new Refusal('invalid', `${trouble} in the language "${choice}". \`spancast burn TITLE\` lists their numbers.`);
}

function report(title: TitleView, { json }: ServerFlags): void {
  if (json) return printJson(title);
  if (title.pictureSubtitles.length === 0) return print('No picture subtitles are known in this title.');
  const urlOf = (stream: number): string => `${title.hlsUrl}${title.hlsUrl.includes('?') ? '&' : '?'}burnt=${stream}`;
  printTable([
    ['STREAM', 'LANGUAGE', 'LABEL', 'STATUS', ''],
    ...title.pictureSubtitles.map(({ stream, language, label, status, error }) => [
      String(stream),
      language ?? '',
      label,
      status,
      status === 'burnt' ? urlOf(stream) : (error ?? ''),
    ]),
  ]);
}
