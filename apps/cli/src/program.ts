import { Command } from 'commander';
import { version } from '../../../package.json';

export function createProgram(): Command {
  return new Command('spancast').description('Self-hosted video on demand').version(version);
}
