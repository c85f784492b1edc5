import { Command } from 'commander';
import { BUILD } from './assembly/build.ts';
import { auditCommand } from './commands/audit.ts';
import { backupCommand } from './commands/backup.ts';
import { burnCommand } from './commands/burn.ts';
import { collectionsCommand } from './commands/collections.ts';
import { exportCommand } from './commands/export.ts';
import { finishUpgradeCommand } from './commands/finish-upgrade.ts';
import { importCommand } from './commands/import.ts';
import { keysCommand } from './commands/keys.ts';
import { linkCommand } from './commands/link.ts';
import { loadCommand } from './commands/load.ts';
import { migrateCommand } from './commands/migrate.ts';
import { rebuildCommand } from './commands/rebuild.ts';
import { reencodeCommand } from './commands/reencode.ts';
import { replaceCommand } from './commands/replace.ts';
import { restoreCommand } from './commands/restore.ts';
import { restripeCommand } from './commands/restripe.ts';
import { retireCommand } from './commands/retire.ts';
import { rotateKeyCommand } from './commands/rotate-key.ts';
import { runCommand } from './commands/run.ts';
import { scrubCommand } from './commands/scrub.ts';
import { serveCommand } from './commands/serve.ts';
import { simulateCommand } from './commands/simulate.ts';
import { statusCommand } from './commands/status.ts';
import { titlesCommand } from './commands/titles.ts';
import { viewingsCommand } from './commands/viewings.ts';
import { uploadLinksCommand } from './commands/upload-links.ts';

const EXAMPLES = `
Every flag is also a variable: --rtsp-port is SPANCAST_RTSP_PORT.

Examples:
  spancast serve ~/Videos --cache 2GiB
  spancast import holiday.mov --private
  spancast link holiday --expires 3600
  spancast simulate --workload paper-high --policy sgc-ahic,lru,opt`;

export function createProgram(): Command {
  const program = new Command('spancast')
    .description('Self-hosted video on demand that serves more viewers from the same disks')
    .version(BUILD.version)
    .enablePositionalOptions()
    .addHelpText('after', EXAMPLES);
  const groups = {
    'Serve:': [serveCommand(), runCommand()],
    'Operate a running server:': [
      importCommand(),
      titlesCommand(),
      collectionsCommand(),
      replaceCommand(),
      reencodeCommand(),
      burnCommand(),
      exportCommand(),
      linkCommand(),
      uploadLinksCommand(),
      keysCommand(),
      rotateKeyCommand(),
      viewingsCommand(),
      auditCommand(),
      statusCommand(),
      scrubCommand(),
      rebuildCommand(),
      restripeCommand(),
      retireCommand(),
      migrateCommand(),
      finishUpgradeCommand(),
    ],
    'Back up:': [backupCommand(), restoreCommand()],
    'Measure:': [simulateCommand(), loadCommand()],
  };
  for (const [heading, commands] of Object.entries(groups)) {
    for (const command of commands) program.addCommand(command.helpGroup(heading));
  }
  return inOneLine(program);
}

/** Commander puts "Did you mean…" on a line of its own. */
function inOneLine(command: Command): Command {
  command.commands.forEach(inOneLine);
  return command.configureOutput({ outputError: (text, write) => write(`${text.trim().replaceAll('\n', ' ')}\n`) });
}
