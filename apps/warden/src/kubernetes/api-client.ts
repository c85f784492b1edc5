import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { messageOf, Refusal } from '@spancast/contracts';
import { z } from 'zod';

const TIMEOUT_MS = 20_000;

const Status = z.object({
  message: z.string(),
  details: z
    .object({ causes: z.array(z.object({ message: z.string() })) })
    .optional()
    .catch(undefined),
});

export interface ApiAddress {
  readonly host: string;
  readonly port: number;
  /** Holds the files `token`, `ca.crt` and `namespace`. */
  readonly serviceAccountDir: string;
}

/** An answer that is not a success. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    readonly explanation: string,
  ) {
    super(`Kubernetes answered ${status}: ${explanation}`);
  }
}

/** The API server, as a pod reaches it. */
export class ApiClient {
  private constructor(
    private readonly address: ApiAddress,
    private readonly agent: Agent,
    readonly namespace: string,
  ) {}

  static async open(address: ApiAddress): Promise<ApiClient> {
    const read = (name: string): Promise<string> =>
      readFile(join(address.serviceAccountDir, name), 'utf8').catch((cause: unknown) => {
        throw new Refusal('invalid', `The pod's service account cannot be read: ${messageOf(cause)}`, { cause });
      });
    const [ca, namespace] = await Promise.all([read('ca.crt'), read('namespace')]);
    return new ApiClient(address, new Agent({ ca, keepAlive: true }), namespace.trim());
  }

  async send(method: 'GET' | 'POST' | 'PATCH' | 'DELETE', path: string, body?: object): Promise<unknown> {
    const { host, port, serviceAccountDir } = this.address;
    // The kubelet replaces the token before it expires.
    const token = await readFile(join(serviceAccountDir, 'token'), 'utf8');
    const text = body ? JSON.stringify(body) : '';
    const headers = {
      authorization: `Bearer ${token.trim()}`,
      'content-type': method === 'PATCH' ? 'application/strategic-merge-patch+json' : 'application/json',
      'content-length': Buffer.byteLength(text),
      'user-agent': 'spancast-warden',
    };
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const sent = request({ host, port, method, path, headers, agent: this.agent, signal }).end(text);
    const [response] = (await once(sent, 'response').catch((cause: unknown) => {
      throw new Refusal('unavailable', `Kubernetes does not answer: ${messageOf(cause)}`, { cause });
    })) as [IncomingMessage];
    // From here on a failure shows as a broken body.
    sent.on('error', () => undefined);
    const { statusCode = 0, statusMessage = '' } = response;
    if (statusCode < 300) return json(response);
    const { message = statusMessage, details } = Status.safeParse(await json(response).catch(() => null)).data ?? {};
    throw new ApiError(statusCode, [message, ...(details?.causes ?? []).map((cause) => cause.message)].join(' '));
  }

  stop(): Promise<void> {
    this.agent.destroy();
    return Promise.resolve();
  }
}
