import { Command, type Option } from 'commander';
import { auditFlags } from '../flags/audit.ts';
import { cacheFlags, periodFlag } from '../flags/cache.ts';
import { fleetFlags, kafkaFlags, redisFlags, serviceUrl } from '../flags/cluster.ts';
import { controlFlags } from '../flags/control.ts';
import { dataFlag, DEFAULT_DATA } from '../flags/data.ts';
import { edgeLimitFlags } from '../flags/edge-limits.ts';
import { commandWith, flag, port } from '../flags/flag.ts';
import { gatewayFlags } from '../flags/gateway.ts';
import { ingestFlags } from '../flags/ingest.ts';
import { limitFlags } from '../flags/limits.ts';
import { maintenanceFlags } from '../flags/maintenance.ts';
import { rtspFlags } from '../flags/rtsp.ts';
import { serviceFlags } from '../flags/service.ts';
import { signInFlags } from '../flags/sign-in.ts';
import { ssdFlags } from '../flags/ssd.ts';
import { storageFlags } from '../flags/storage.ts';
import { viewingsFlags } from '../flags/viewings.ts';
import { webhookFlags } from '../flags/webhooks.ts';
import { viewerTokenFlags } from '../flags/viewer-tokens.ts';
import { storageNodeCommand } from './run-storage-node.ts';
import { wardenCommand } from './run-warden.ts';

export function runCommand(): Command {
  const gateway = service('gateway', 'the site, the API, uploads and playlists', [
    flag('--metrics-port <port>', 'serves /metrics, which the public port does not', port),
    ...gatewayFlags(),
    ...viewerTokenFlags(),
    ...signInFlags(),
    ...limitFlags(),
    ...auditFlags(),
    ...webhookFlags(),
    flag('--rtsp-port <port>', 'the port that RTSP addresses name, unless --rtsp-url is given', port, '8554'),
    ...fleetFlags(),
    ...sharedStorageFlags(),
  ]).action(async (_, command: Command) => (await import('../run/gateway.ts')).runGateway(command.opts()));

  const rtspGateway = service('rtsp-gateway', 'RTSP and RTP, fed from the edges', [
    ...rtspFlags(),
    ...viewerTokenFlags(),
    ...limitFlags('rtsp'),
    ...fleetFlags(),
    ...sharedStorageFlags(),
  ]).action(async (_, command: Command) => (await import('../run/rtsp-gateway.ts')).runRtspGateway(command.opts()));

  const mediaEdge = service('media-edge', 'the cache, which reads from storage by deadline', [
    flag('--edge-id <name>', 'decides which titles come here; by default the host name and the port', parseEdgeId),
    flag('--edge-url <url>', 'where gateways reach this edge; by default from --host and --port', serviceUrl),
    ...edgeLimitFlags(),
    ...cacheFlags(),
    ...ssdFlags(DEFAULT_DATA),
    ...viewingsFlags(),
    ...sharedStorageFlags('storage-bandwidth'),
  ]).action(async (_, command: Command) => (await import('../run/media-edge.ts')).runMediaEdge(command.opts()));

  const session = service('session', 'follows who watches what, and learns what is popular', [
    periodFlag(),
    ...controlFlags(),
  ]).action(async (_, command: Command) => (await import('../run/session.ts')).runSession(command.opts()));

  const admission = service('admission', 'admits viewers, and plans each cache', [
    periodFlag(),
    ...sharedStorageFlags('storage-bandwidth'),
  ]).action(async (_, command: Command) => (await import('../run/admission.ts')).runAdmission(command.opts()));

  const ingest = service('ingest', 'imports titles with FFmpeg, and scrubs, rebuilds and restripes storage', [
    dataFlag(),
    ...ingestFlags().filter((option) => option.name() !== 'demo'),
    ...maintenanceFlags(),
    ...webhookFlags(),
    ...sharedStorageFlags(),
  ])
    .argument('[folders...]', 'folders of videos to import and watch; they are never changed')
    .action(async (folders: string[], _, command: Command) =>
      (await import('../run/ingest.ts')).runIngest(folders, command.opts()),
    );

  const run = new Command('run').description('run one service of a cluster').helpCommand(false);
  for (const command of [gateway, rtspGateway, mediaEdge, session, admission, ingest]) run.addCommand(command);
  return run.addCommand(storageNodeCommand()).addCommand(wardenCommand());
}

function service(name: string, description: string, own: Option[]): Command {
  return commandWith(name, description, {
    'Service:': [flag('--port <port>', 'the HTTP port; 0 lets the system choose', port, '8080'), ...own],
    'Redis and Kafka:': [...redisFlags(), ...kafkaFlags()],
    'Process:': serviceFlags('run'),
  });
}

/** Processes cannot share a folder, so `--storage` is needed. The cap on bandwidth is the edges' to share. */
function sharedStorageFlags(also?: 'storage-bandwidth'): Option[] {
  const options = storageFlags().filter((option) => option.name() !== 'storage-bandwidth' || also);
  for (const option of options.filter((option) => option.name() === 'storage')) {
    option.makeOptionMandatory().description = 'storage node URLs separated by commas, or s3://bucket/prefix';
  }
  return options;
}

function parseEdgeId(text: string): string {
  if (/^[\w.-]{1,80}$/.test(text.trim())) return text.trim();
  throw new RangeError('It must be 1 to 80 letters, digits, dots, dashes or underscores.');
}
