import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWriteStream, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Refusal } from '@spancast/contracts';
import type { Role } from './layout.ts';

const BIN = fileURLToPath(new URL('../../dist/spancast.js', import.meta.url));

const children = new Set<ChildProcess>();
process.once('exit', () => children.forEach((child) => child.kill('SIGKILL')));

/** One `spancast run`, which can be started again on the same port. */
export class ServiceProcess {
  private child: ChildProcess | undefined;

  constructor(
    private readonly role: Role,
    private readonly env: NodeJS.ProcessEnv,
    private readonly logPath: string,
  ) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  get isRunning(): boolean {
    return this.child !== undefined && children.has(this.child);
  }

  /** Resolves once it serves. */
  async restart(): Promise<void> {
    await this.stop();
    const log = createWriteStream(this.logPath, { flags: 'a' });
    await once(log, 'open');
    const child = spawn(process.execPath, [BIN, 'run', this.role.service, ...this.role.args], {
      env: this.env,
      stdio: ['ignore', 'pipe', log],
    });
    log.close();
    this.child = child.once('exit', () => children.delete(child));
    children.add(child);
    await new Promise<void>((resolve, reject) => {
      child.stdout.setEncoding('utf8').on('data', (text: string) => text.includes('running at') && resolve());
      child.once('error', reject).once('close', () => {
        const lastLine = readFileSync(this.logPath, 'utf8')
          .trimEnd()
          .split('\n')
          .at(-1)
          ?.replace(/^error: /, '');
        reject(new Refusal('unavailable', `${this.role.name} did not start: ${lastLine ?? ''} See ${this.logPath}`));
      });
    });
  }

  /** The service itself exits within its grace period. */
  async stop(): Promise<void> {
    if (!this.child || !this.isRunning) return;
    this.child.kill('SIGTERM');
    this.child.kill('SIGCONT');
    await once(this.child, 'exit');
  }
}
