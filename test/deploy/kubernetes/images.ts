import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { toolPath } from '@spancast/test-tools';
import { FIRST_RELEASE, firstReleaseBin } from '../../support/first-release.ts';
import { scratchFolder } from '../../support/scratch.ts';
import { BIN } from '../../support/spancast.ts';

const IN_POD = fileURLToPath(new URL('in-pod.js', import.meta.url));
const JVM = [
  ...['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'],
  '-Dorg.slf4j.simpleLogger.defaultLogLevel=warn',
];

/** The command lines that each image runs, in turn. Each listens on its pod's address, where it would on all. */
const IMAGES = {
  async spancast({ pod, tag, args, env }) {
    if (['0.0.0.0', undefined].includes(env.SPANCAST_HOST)) env.SPANCAST_HOST = pod.address;
    return [[process.execPath, '--import', IN_POD, tag === FIRST_RELEASE ? await firstReleaseBin() : BIN, ...args]];
  },
  redis: ({ pod, args }) => [[toolPath('redis-server'), ...args, '--bind', pod.address]],
  /** The image's own wrapper turns the variables into properties, and formats the volume unless that is done. */
  'apache/kafka'({ pod, env }) {
    env.KAFKA_LISTENERS = env.KAFKA_LISTENERS.replace(/\/\/(0\.0\.0\.0)?:/g, `//${pod.address}:`);
    for (const name of Object.keys(env)) env[name] = env[name].replaceAll('localhost:', `${pod.address}:`);
    const names = [
      `-Djdk.net.hosts.file=${env.POD_HOSTS_FILE}`,
      '-Dsun.net.inetaddr.ttl=1',
      '-Dsun.net.inetaddr.negative.ttl=1',
    ];
    const java = [toolPath('java'), ...JVM, ...names, env.KAFKA_HEAP_OPTS, '-cp', join(toolPath('kafka'), '*')];
    const [empty, config] = [scratchFolder(), join(pod.root, 'opt/kafka/config')];
    writeFileSync(join(config, 'server.properties'), '');
    const setup = [...java, 'kafka.docker.KafkaDockerWrapper', 'setup', '-D', empty, '-M', empty, '-F', config];
    return [
      Object.assign(setup, { harmlessFailure: 'already formatted' }),
      [...java, 'kafka.Kafka', join(config, 'server.properties')],
    ];
  },
};

/** A shell's script would see this machine's files, so a `command` may name only the image's own program. */
export async function commandLinesOf(pod, image, { command = [], args = [] }, env) {
  const [repository, tag] = image.split(':');
  const [program = repository, ...first] = command;
  if (!IMAGES[repository] || !basename(program).startsWith(basename(repository))) {
    throw new Error(`${pod.name}: there is no stand-in for ${program} of the image ${image}.`);
  }
  const expand = (arg) => arg.replace(/\$\((\w+)\)/g, (whole, name) => env[name] ?? whole);
  return IMAGES[repository]({ pod, tag, args: [...first, ...args].map(expand), env });
}
