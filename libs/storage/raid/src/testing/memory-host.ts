import type { Clock } from '@spancast/clock';
import { silentLog } from '@spancast/contracts';
import { type Loan, type NodeConnection, Unreachable } from '../node-port.ts';
import { StorageNode } from '../node/storage-node.ts';
import { MemoryVolume } from './memory-volume.ts';

/** A machine that runs the production storage node on disks in memory. */
export class MemoryHost {
  volumes: MemoryVolume[];
  /** Requests of any kind, and the bytes of shards that were read. */
  readonly served = { requests: 0, readBytes: 0, entries: 0 };
  /** Its failure domain, from its next start. */
  domain: string | undefined;
  /** It answers as a node of release 0.1 would, so an array that is formed on it is of format 1. */
  isOfFirstRelease = false;
  private node: StorageNode | undefined;
  private frozen: { thawed: Promise<void>; thaw: () => void } | undefined;

  constructor(
    readonly url: string,
    disks: number,
    private readonly clock: Clock,
  ) {
    this.volumes = Array.from({ length: disks }, (_, disk) => new MemoryVolume(`${url}/disk${disk}`, clock));
  }

  async start(): Promise<void> {
    this.node ??= await StorageNode.start(this.volumes, this.clock, silentLog, this.domain);
  }

  /** A power cut. Whatever the node was doing goes on only against disks that are dead. */
  kill(): void {
    this.node?.stop();
    this.node = undefined;
    this.volumes = this.volumes.map((volume) => Object.assign(volume, { dead: true }).afterPowerCut());
    this.thaw();
  }

  /** SIGSTOP: requests wait, and are carried out late. */
  freeze(): void {
    let thaw;
    const thawed = new Promise<void>((resolve) => (thaw = resolve));
    this.frozen ??= { thawed, thaw };
  }

  thaw(): void {
    this.frozen?.thaw();
    this.frozen = undefined;
  }

  /** Either hook may throw, as if the request or its answer were lost, or hold it up. */
  connect(
    beforeRequest: (name: string, request?: object) => unknown,
    beforeAnswer: () => unknown = () => undefined,
  ): NodeConnection {
    const send = async (name: string, ask: (node: StorageNode) => Promise<unknown>, request?: object) => {
      await beforeRequest(name, request);
      await this.frozen?.thawed;
      const { node } = this;
      if (!node) throw new Unreachable(this.url, 'is not running');
      this.served.requests++;
      const answer = ask(node);
      await answer.catch(() => undefined);
      if (node !== this.node) throw new Unreachable(this.url, 'has died');
      await beforeAnswer();
      return answer;
    };
    const { served } = this;
    const count = (answer) => {
      served.entries += answer.entries?.length ?? 0;
      return this.isOfFirstRelease ? { ...answer, format: undefined } : answer;
    };
    return {
      call: (name, request) => send(name, (node) => node.call(name, request), request).then(count),
      async read(request, use) {
        const bytes = Buffer.concat(((await send('read', (node) => node.read(request))) as Loan).parts);
        served.readBytes += bytes.length;
        const result = use(bytes);
        // Whoever kept a view of them finds out.
        bytes.fill(0);
        return result;
      },
      write: async (request) => void (await send('write', (node) => node.write(request))),
      hangUp: () => undefined,
    };
  }
}
