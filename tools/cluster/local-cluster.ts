import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ClusterLayout } from './layout.ts';
import { ServiceProcess } from './service-process.ts';

const WATCH_MS = 250;
/** Those in a later group stop after those in an earlier one, which may still need them while they drain. */
const STOPS_LAST = [
  ['media-edge', 'admission', 'session'],
  ['storage-node', 'redis', 'sentinel', 'kafka'],
];

export interface ClusterProcess {
  readonly name: string;
  readonly service: string;
  readonly port: number;
  readonly metricsPort?: number;
  readonly process: {
    readonly pid: number | undefined;
    readonly isRunning: boolean;
    restart(): Promise<unknown>;
    stop(): Promise<void>;
  };
  state?: 'starting' | 'running' | 'dead';
}

/** The processes of a cluster on this machine. One that dies stays dead until `startMissing`. */
export class LocalCluster {
  readonly members: ClusterProcess[];
  private readonly watch = setInterval(() => this.noteDeaths(), WATCH_MS);
  private isStopping = false;

  constructor(
    private readonly data: string,
    { roles, backing, variables }: ClusterLayout,
  ) {
    const logs = join(data, 'logs');
    mkdirSync(logs, { recursive: true });
    // These hold nothing that is not rebuilt, and what they remember includes their ports, which are new.
    for (const { name } of backing.servers) rmSync(join(data, name), { recursive: true, force: true });
    rmSync(this.listPath, { force: true });
    const env = { ...process.env, ...variables };
    this.members = [
      ...backing.servers.map((server) => ({ ...server, port: server.process.port })),
      ...roles.map((role) => ({ ...role, process: new ServiceProcess(role, env, join(logs, `${role.name}.log`)) })),
    ];
  }

  /** Starts each process that does not run, on its own port, and lists them all once they serve. */
  async startMissing(): Promise<void> {
    const missing = this.members.filter(({ state, process }) => state !== 'starting' && !process.isRunning);
    await Promise.all(
      missing.map(async (member) => {
        member.state = 'starting';
        await member.process.restart().finally(() => (member.state = 'running'));
      }),
    ).finally(() => this.writeList());
  }

  private writeList(): void {
    if (this.isStopping) return;
    const list = this.members.map(({ service, name, port, metricsPort, process: { pid } }) => ({
      service,
      pid,
      port,
      name,
      metricsPort,
    }));
    writeFileSync(`${this.listPath}.new`, `${JSON.stringify(list, null, 2)}\n`);
    renameSync(`${this.listPath}.new`, this.listPath);
  }

  get listPath(): string {
    return join(this.data, 'cluster.json');
  }

  async stop(): Promise<void> {
    this.isStopping = true;
    clearInterval(this.watch);
    const turnOf = ({ service }: ClusterProcess): number => STOPS_LAST.findIndex((group) => group.includes(service));
    for (let turn = -1; turn < STOPS_LAST.length; turn++) {
      await Promise.all(this.members.filter((member) => turnOf(member) === turn).map(({ process }) => process.stop()));
    }
    rmSync(this.listPath, { force: true });
  }

  private noteDeaths(): void {
    for (const member of this.members.filter(({ state, process }) => state === 'running' && !process.isRunning)) {
      member.state = 'dead';
      console.error(`${member.name} has died; the others go on. To start it again: kill -USR2 ${process.pid}`);
    }
  }
}
