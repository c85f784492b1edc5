import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { Problem } from '@spancast/api';
import type { Clock } from '@spancast/clock';
import { codeOf, messageOf, Refusal } from '@spancast/contracts';
import { refusalKindOf } from '@spancast/http';
import { type AnswerOf, type CallName, NODE_CALLS, type NodeConnection, type RequestOf } from '@spancast/raid';
import { type Shard, type ShardRead, type ShardWrite, Unreachable } from '@spancast/raid';
import { traceHeaders } from '@spancast/telemetry';
import { MiB } from '@spancast/units';
import type { ZodType } from 'zod';
import { CACHE_HEADER, NODE_HEADER, NODE_PATH } from './protocol.ts';

/** For one request to a node that answers others. Less than a node keeps an idle connection. */
const SILENCE_TIMEOUT_MS = 60_000;
const MAX_ANSWER_BYTES = 256 * MiB;
const FARTHEST_DEADLINE_MS = 3_600_000;

export interface HttpNodeOptions {
  readonly clock: Clock;
  readonly clusterSecret: string | undefined;
  /** The value of the cache header, if this process has a cache. */
  readonly upperCache: string | undefined;
}

/** A storage node, over HTTP. */
export class HttpNode implements NodeConnection {
  private readonly transport: typeof http | typeof https;
  private readonly address: { hostname: string; port: string };
  private agent: http.Agent;

  constructor(
    private readonly url: string,
    private readonly options: HttpNodeOptions,
  ) {
    const { protocol, hostname, port } = new URL(url);
    this.transport = protocol === 'https:' ? https : http;
    this.address = { hostname: hostname.replace(/^\[|\]$/g, ''), port };
    this.agent = this.newAgent();
  }

  async call<Name extends CallName>(name: Name, request: RequestOf<Name>): Promise<AnswerOf<Name>> {
    const headers = { 'content-type': 'application/json' };
    const body = await this.exchange('POST', `/calls/${name}`, headers, Buffer.from(JSON.stringify(request)));
    const answer = parse(NODE_CALLS[name].answer as ZodType, body);
    if (answer === undefined) throw new Refusal('invalid', `${this.url} does not answer as this Spancast expects.`);
    return answer as AnswerOf<Name>;
  }

  read(request: ShardRead): Promise<Buffer> {
    const { clock, upperCache } = this.options;
    const { offsetBytes, lengthBytes, urgency, uncached } = request;
    const withinMs = Math.round(Math.max(-FARTHEST_DEADLINE_MS, urgency.deadlineMs - clock.nowMs()));
    let query = `offset=${offsetBytes}&length=${lengthBytes}&priority=${urgency.priority}`;
    if (withinMs < FARTHEST_DEADLINE_MS) query += `&withinMs=${withinMs}`;
    if (uncached) query += '&uncached=1';
    return this.exchange('GET', `${pathOf(request)}?${query}`, upperCache ? { [CACHE_HEADER]: upperCache } : {});
  }

  async write(request: ShardWrite): Promise<void> {
    const path = `${pathOf(request)}?offset=${request.offsetBytes}&mode=${request.mode}`;
    await this.exchange('PUT', path, { 'content-type': 'application/octet-stream' }, request.bytes);
  }

  hangUp(): void {
    this.agent.destroy();
    this.agent = this.newAgent();
  }

  private newAgent(): http.Agent {
    return new this.transport.Agent({ keepAlive: true, timeout: SILENCE_TIMEOUT_MS });
  }

  private exchange(method: string, path: string, own: OutgoingHttpHeaders, body?: Uint8Array): Promise<Buffer> {
    const { agent, address, options } = this;
    const headers = { ...own, ...traceHeaders() };
    if (options.clusterSecret) headers.authorization = `Bearer ${options.clusterSecret}`;
    return new Promise((resolve, reject) => {
      let answered = false;
      const request = this.transport.request({ ...address, agent, method, path: NODE_PATH + path, headers });
      request.on('response', (response) => {
        answered = true;
        resolve(this.receive(response));
      });
      request.on('timeout', () => request.destroy(new Refusal('unavailable', `A request to ${this.url} timed out.`)));
      request.on('error', (error) => {
        // The node may have closed an idle connection just as it was taken up again.
        const wasStale = request.reusedSocket && ['ECONNRESET', 'EPIPE'].includes(codeOf(error) ?? '');
        if (wasStale && !answered && agent === this.agent) resolve(this.exchange(method, path, own, body));
        else reject(this.explain(error));
      });
      request.end(body);
    });
  }

  private async receive(response: IncomingMessage): Promise<Buffer> {
    const { statusCode = 0, headers } = response;
    const lengthBytes = Number(headers['content-length'] ?? 0);
    if (headers[NODE_HEADER] === undefined || lengthBytes > MAX_ANSWER_BYTES) {
      response.destroy();
      if (statusCode >= 500) throw new Unreachable(this.url, `is behind something that answers ${statusCode}`);
      throw new Refusal('invalid', `${this.url} is not a Spancast storage node.`);
    }
    const body = await new Promise<Buffer>((resolve, reject) => {
      const bytes = Buffer.allocUnsafe(lengthBytes);
      let filled = 0;
      response.on('data', (piece: Buffer) => (filled += piece.copy(bytes, filled)));
      response.on('end', () => resolve(bytes.subarray(0, filled)));
      response.on('error', (error) => reject(this.explain(error)));
    });
    if (statusCode < 300) return body;
    if (statusCode === 401) {
      throw new Refusal('unauthenticated', `The storage node at ${this.url} wants another SPANCAST_CLUSTER_SECRET.`);
    }
    const detail = parse(Problem, body)?.detail ?? `It answered ${statusCode}.`;
    throw new Refusal(refusalKindOf(statusCode), `At ${this.url}: ${detail}`);
  }

  private explain(error: Error): Refusal {
    if (error instanceof Refusal) return error;
    const code = codeOf(error) ?? '';
    if (code.startsWith('HPE_')) return new Refusal('invalid', `${this.url} is not a Spancast storage node.`);
    return new Unreachable(
      this.url,
      code === 'ECONNREFUSED' ? 'is not running' : `is out of reach: ${messageOf(error)}`,
    );
  }
}

function pathOf({ disk, name }: Shard): string {
  return `/disks/${disk}/shards/${name}`;
}

function parse<Value>(schema: ZodType<Value>, json: Buffer): Value | undefined {
  try {
    return schema.parse(JSON.parse(json.toString()));
  } catch {
    return undefined;
  }
}
