import { POLICY_NAMES } from '@spancast/cache/names';
import { Refusal } from '@spancast/contracts';
import { DEFAULT_NODE_POLICY, NODE_POLICIES, type NodePolicyName } from '@spancast/node-cache/names';
import { TiB } from '@spancast/units';
import type { Command } from 'commander';
import { sizeBetween } from '../flags/cache.ts';
import { resolvePath } from '../flags/data.ts';
import { commandWith, flag, port } from '../flags/flag.ts';
import { type ServiceFlags, serviceFlags } from '../flags/service.ts';

interface StorageNodeFlags extends ServiceFlags {
  readonly port: number;
  readonly disk: string[];
  readonly cache: number;
  readonly policy: string;
  readonly failureDomain?: string | undefined;
}

export function storageNodeCommand(): Command {
  return commandWith('storage-node', 'hold stripe units on the disks of this machine', [
    flag('--port <number>', 'the port to listen on', port, '8090'),
    flag('--disk <dir>', 'a folder on a disk of its own; repeat it, or in the variable use commas')
      .argParser((dir, earlier: string[] | undefined) => [...(earlier ?? []), dir])
      .makeOptionMandatory(),
    flag(
      '--failure-domain <name>',
      'the host, rack or zone that it fails with; by default it stands alone',
      parseDomain,
    ),
    flag('--cache <size>', 'memory for the second-level cache; 0 for none', sizeBetween(0, TiB), '256MiB'),
    flag('--policy <name>', `what that cache keeps: ${NODE_POLICIES.join(', ')}`, undefined, DEFAULT_NODE_POLICY),
    ...serviceFlags('run'),
  ]).action(run);
}

async function run(flags: StorageNodeFlags, command: Command): Promise<void> {
  const isVariable = (name: string): boolean => command.getOptionValueSource(name) === 'env';
  const named = isVariable('disk')
    ? flags.disk.flatMap((list) => list.split(',').map((dir) => dir.trim()))
    : flags.disk;
  if (named.includes('')) throw new Refusal('invalid', '--disk cannot be empty.');
  const policy = policyFrom(flags.policy, isVariable('policy'));
  const { runStorageNode } = await import('../run/storage-node.ts');
  await runStorageNode({ ...flags, policy, disks: named.map(resolvePath), cacheBytes: flags.cache });
}

function parseDomain(text: string): string {
  if (/^[\w.-]{1,63}$/.test(text.trim())) return text.trim();
  throw new RangeError('It must be 1 to 63 letters, digits, dots, dashes or underscores.');
}

/** Where services share their variables, SPANCAST_POLICY may be meant for the edges. */
function policyFrom(name: string, isVariable: boolean): NodePolicyName {
  const policy = NODE_POLICIES.find((candidate) => candidate === name.trim());
  if (policy) return policy;
  if (isVariable && POLICY_NAMES.some((edgePolicy) => edgePolicy === name.trim())) return DEFAULT_NODE_POLICY;
  throw new Refusal('invalid', `--policy must be one of ${NODE_POLICIES.join(', ')}.`);
}
