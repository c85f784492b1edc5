import { parseRaidLevel, Refusal } from '@spancast/contracts';
import type { Command } from 'commander';
import { commandWith, flag, numberBetween, port } from '../flags/flag.ts';
import { serviceFlags } from '../flags/service.ts';
import { nodeUrlIn } from '../flags/storage.ts';

const SERVICE_ACCOUNT_DIR = '/var/run/secrets/kubernetes.io/serviceaccount';

export function wardenCommand(): Command {
  return commandWith('warden', 'in Kubernetes, let a storage node go only when the array can spare it', [
    flag('--port <number>', 'the port of its probes and metrics', port, '8080'),
    flag('--stateful-set <name>', 'that of the storage nodes', parseName).makeOptionMandatory(),
    // Not through `flag`'s parser, whose errors repeat the value: it may hold a password.
    flag('--nodes <urls>', 'their addresses, separated by commas, from pod 0 up')
      .argParser(parseNodes)
      .makeOptionMandatory(),
    flag('--raid <level>', 'as the other services are told', parseRaidLevel, '5'),
    flag('--settle <seconds>', 'how long a node must be caught up before another may go', numberBetween(0, 3600), '30'),
    flag('--service-account-dir <dir>', "the pod's token, ca.crt and namespace", undefined, SERVICE_ACCOUNT_DIR),
    ...serviceFlags('run'),
  ]).action(async (_, command: Command) => (await import('../run/warden.ts')).runWarden(command.opts()));
}

function parseName(text: string): string {
  if (/^[a-z\d][a-z\d.-]{0,252}$/.test(text)) return text;
  throw new RangeError('It must be the name of a StatefulSet: small letters, digits, dots and dashes.');
}

function parseNodes(text: string): string[] {
  return text.split(',').map((item, at) => {
    const url = nodeUrlIn(item.trim());
    if (url !== undefined) return url;
    throw new Refusal('invalid', `--nodes takes addresses as http://host:port, and that of pod ${at} is not one.`);
  });
}
