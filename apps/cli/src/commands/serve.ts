import { Command } from 'commander';
import { auditFlags } from '../flags/audit.ts';
import { cacheFlags } from '../flags/cache.ts';
import { controlFlags } from '../flags/control.ts';
import { dataFlag } from '../flags/data.ts';
import { edgeLimitFlags } from '../flags/edge-limits.ts';
import { flag, port } from '../flags/flag.ts';
import { gatewayFlags } from '../flags/gateway.ts';
import { ingestFlags } from '../flags/ingest.ts';
import { limitFlags } from '../flags/limits.ts';
import { maintenanceFlags } from '../flags/maintenance.ts';
import { rtspFlags } from '../flags/rtsp.ts';
import type { ServeFlags } from '../flags/serve.ts';
import { serviceFlags } from '../flags/service.ts';
import { signInFlags } from '../flags/sign-in.ts';
import { ssdFlags } from '../flags/ssd.ts';
import { storageFlags } from '../flags/storage.ts';
import { viewingsFlags } from '../flags/viewings.ts';
import { webhookFlags } from '../flags/webhooks.ts';
import { viewerTokenFlags } from '../flags/viewer-tokens.ts';

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run everything in one process')
    .argument('[folders...]', 'folders of videos to import and watch; they are never changed');
  const groups = {
    'Site:': [
      dataFlag(),
      flag('--port <port>', 'the HTTP port; 0 lets the system choose', port, '8080'),
      ...gatewayFlags(),
      ...viewingsFlags(),
    ],
    'Viewer tokens:': viewerTokenFlags(),
    'Sign-in:': signInFlags(),
    'Proxies and limits:': limitFlags(),
    'Audit and webhooks:': [...auditFlags(), ...webhookFlags()],
    'Importing:': ingestFlags(),
    'Cache:': [...cacheFlags(), ...ssdFlags('--data'), ...edgeLimitFlags(), ...controlFlags()],
    'Storage:': [...storageFlags(), ...maintenanceFlags()],
    'RTSP:': rtspFlags(),
    'Process:': serviceFlags('serve'),
  };
  for (const [heading, options] of Object.entries(groups)) {
    for (const option of options) command.addOption(option.helpGroup(heading));
  }
  return command.action(async (folders: string[], flags: ServeFlags) => {
    const { serve } = await import('../serve/serve.ts');
    await serve(folders, flags, command.getOptionValueSource('rtspPort') !== 'default');
  });
}
