import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { type AddressInfo, createServer, type Server } from 'node:net';
import { text } from 'node:stream/consumers';
import { parseJson } from '@spancast/contracts';
import { LOOPBACK } from '@spancast/test-tools';
import { z } from 'zod';
import { findCallers } from './callers.ts';
import { PROXY_HOST } from './layout.ts';
import type { ClusterProcess } from './local-cluster.ts';
import { Relay } from './relay.ts';

const CALLED = ['storage-node', 'media-edge', 'admission', 'redis', 'kafka'];
const WATCH_MS = 100;

const Cuts = z.array(z.object({ caller: z.string(), callee: z.string(), kind: z.enum(['dropped', 'black-holed']) }));
type Cut = z.infer<typeof Cuts>[number] & { connections: number };

/**
 * A proxy before each process that others call. `PUT` a list of cuts to its URL, or an empty one to heal them. `GET`
 * gives the list, with the number of connections that each has met.
 */
export class Network {
  private readonly listeners = new Map<ClusterProcess, Server>();
  private readonly relays = new Map<Relay, string>();
  private readonly unsorted: Relay[] = [];
  private sorting = Promise.resolve();
  private cuts: Cut[] = [];

  constructor(private readonly members: readonly ClusterProcess[]) {}

  /** Returns its URL. It lasts as long as this process. */
  async start(): Promise<string> {
    setInterval(() => this.followProcesses(), WATCH_MS);
    const control = createHttpServer((request, response) => {
      text(request).then(
        async (body) => {
          if (request.method !== 'PUT' || (await this.cut(body))) response.end(JSON.stringify(this.cuts));
          else response.writeHead(400).end('Send [{caller, callee, kind}]: two names, and dropped or black-holed.\n');
        },
        () => response.destroy(),
      );
    });
    await once(control.listen(0, LOOPBACK), 'listening');
    return `http://${LOOPBACK}:${(control.address() as AddressInfo).port}`;
  }

  private async cut(json: string): Promise<boolean> {
    const cuts = parseJson(Cuts, json);
    if (!cuts?.every(({ caller, callee }) => this.named(caller) && this.named(callee))) return false;
    this.cuts = cuts.map((cut) => ({ ...cut, connections: 0 }));
    this.unsorted.push(...this.relays.keys());
    await this.sort();
    return true;
  }

  /** Puts the relays that are unsorted on their side of the cuts, a batch at a time. */
  private sort(): Promise<void> {
    return (this.sorting = this.sorting.then(async () => {
      const { cuts } = this;
      const relays = this.unsorted.splice(0);
      const pidOf = ({ caller }: Cut): number | undefined => this.named(caller)?.process.pid;
      const near = cuts.filter((cut) => relays.some((relay) => this.relays.get(relay) === cut.callee));
      const pids = [...new Set(near.flatMap((cut) => pidOf(cut) ?? []))];
      const callers = pids.length > 0 ? await findCallers(pids) : undefined;
      for (const relay of relays.filter((each) => this.relays.has(each))) {
        const cut = near.find((one) => one.callee === this.relays.get(relay) && pidOf(one) === callers?.get(relay.id));
        if (cut) cut.connections++;
        if (!cut) relay.flow();
        else if (cut.kind === 'dropped') relay.reset();
        else relay.hold();
      }
    }));
  }

  /** The port of a dead process refuses connections, as it would with no proxy. */
  private followProcesses(): void {
    for (const member of this.members.filter(({ service }) => CALLED.includes(service))) {
      const listener = this.listeners.get(member);
      if (member.process.isRunning && !listener) this.listeners.set(member, this.listen(member));
      if (!member.process.isRunning && listener?.close()) this.listeners.delete(member);
    }
  }

  private listen({ name, port }: ClusterProcess): Server {
    return createServer({ allowHalfOpen: true, noDelay: true, pauseOnConnect: true }, (socket) => {
      const relay: Relay = new Relay(socket, port, () => this.relays.delete(relay));
      this.relays.set(relay, name);
      if (this.cuts.every(({ callee }) => callee !== name)) return relay.flow();
      this.unsorted.push(relay);
      void this.sort();
    }).listen(port, PROXY_HOST);
  }

  private named(name: string): ClusterProcess | undefined {
    return this.members.find((member) => member.name === name);
  }
}
