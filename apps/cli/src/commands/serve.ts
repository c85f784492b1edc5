import { Command } from 'commander';
import { type CacheFlags, cacheFlags } from '../flags/cache.ts';
import { type ControlFlags, controlFlags } from '../flags/control.ts';
import { dataFlag } from '../flags/data.ts';
import { flag, port } from '../flags/flag.ts';
import { type GatewayFlags, gatewayFlags } from '../flags/gateway.ts';
import { type IngestFlags, ingestFlags } from '../flags/ingest.ts';
import { type MaintenanceFlags, maintenanceFlags } from '../flags/maintenance.ts';
import { type RtspFlags, rtspFlags } from '../flags/rtsp.ts';
import { type ServiceFlags, serviceFlags } from '../flags/service.ts';
import { type StorageFlags, storageFlags } from '../flags/storage.ts';

export interface ServeFlags
  extends CacheFlags, ControlFlags, GatewayFlags, IngestFlags, MaintenanceFlags, RtspFlags, ServiceFlags, StorageFlags {
  readonly data: string;
  readonly port: number;
}

export function serveCommand(): Command {
  const command = new Command('serve')
    .description('run everything in one process')
    .argument('[folders...]', 'folders of videos to import and watch; they are never changed');
  const groups = {
    'Site:': [
      dataFlag(),
      flag('--port <port>', 'the HTTP port; 0 lets the system choose', port, '8080'),
      ...gatewayFlags(),
    ],
    'Importing:': ingestFlags(),
    'Cache:': [...cacheFlags(), ...controlFlags()],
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
