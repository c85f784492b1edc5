import type { Command } from 'commander';
import { findTitle } from '../client/find-title.ts';
import { ServerClient, serverCommand, type ServerFlags } from '../client/server-client.ts';
import { flag } from '../flags/flag.ts';
import { print, printable, printJson } from '../output.ts';

export function exportCommand(): Command {
  const command = serverCommand(
    'export',
    'save a title as an MP4, with its largest rendition and every audio and subtitle track',
    [
      flag('--best', 'take the HEVC, AV1, VP9 or surround sound that was kept, in place of H.264 and stereo'),
      flag('--original', 'save the file that was uploaded instead, with its location data'),
      flag('--overwrite', 'replace the file if it exists'),
    ],
  )
    .argument('<title>', 'its id or name')
    .argument('[file]', "a file or folder; by default the title's name, in this folder");
  type Flags = ServerFlags & { best?: boolean; original?: boolean; overwrite?: boolean };
  return command.action(async (idOrName: string, file: string | undefined, flags: Flags) => {
    const { exportOriginal, exportTitle } = await import('../client/export-title.ts');
    const client = await ServerClient.connect(flags);
    const title = await findTitle(client, idOrName);
    const { best = false, original = false, overwrite = false } = flags;
    const path = original
      ? await exportOriginal(client, title, file ?? '.', overwrite)
      : await exportTitle(client, title, file ?? '.', { best, overwrite });
    if (flags.json) printJson({ id: title.id, path });
    else print(printable(path));
  });
}
