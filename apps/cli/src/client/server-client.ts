import { open, readFile } from 'node:fs/promises';
import { type IncomingMessage, type OutgoingHttpHeaders, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { TitlePage, TitleView } from '@spancast/api';
import { codeOf, messageOf, parseJson, Problem, Refusal, type RefusalKind } from '@spancast/contracts';
import type { Command, Option } from 'commander';
import type { ZodType } from 'zod';
import { adminTokenPath, dataFlag } from '../flags/data.ts';
import { commandWith, flag, jsonFlag, urlWith } from '../flags/flag.ts';
import { showProgress } from '../output.ts';

const SILENCE_TIMEOUT_MS = 120_000;
const MAX_RETRIES = 3;
const MAX_RETRY_AFTER_SECONDS = 60;
const REFUSALS: Record<number, RefusalKind> = { 403: 'forbidden', 404: 'not-found' };
const LOOPBACK = new Set(['127.0.0.1', 'localhost', '[::1]']);

/** An earlier release says only whether a title is private, and a missing `visibility` is read as `private`. */
export const ServerTitle = TitleView.transform((title): TitleView =>
  title.private ? title : { ...title, visibility: 'public' },
);
const ServerTitlePage = TitlePage.extend({ items: ServerTitle.array() });

export interface ServerFlags {
  readonly server: string;
  readonly adminToken?: string;
  readonly apiKey?: string;
  readonly data: string;
  readonly json?: boolean;
}

/** For `catch`: gives this value in place of an answer that the server is too old for, or that the key has no scope for. */
export function ifWithheld<Value>(value: Value): (error: unknown) => Value {
  return (error) => {
    if (error instanceof Refusal && ['not-found', 'forbidden'].includes(error.kind)) return value;
    throw error;
  };
}

/** Whether it may be the id of a title or a collection that a key may act on, but not list. */
export function isUnseenId({ usesKey }: ServerClient, text: string): boolean {
  return usesKey && /^[0-9a-f]{16}$/.test(text);
}

export function isOnThisMachine(server: string): boolean {
  return LOOPBACK.has(new URL(server).hostname);
}

/** A command that talks to a running server. Most report, and so take `--json`. */
export function serverCommand(name: string, description: string, own: Option[] = [], reports = true): Command {
  return commandWith(name, description, [
    ...own,
    flag('--server <url>', 'the running server', urlWith('http', 'https'), 'http://127.0.0.1:8080'),
    flag('--admin-token <token>', 'by default, for a server on this machine, the one kept under --data'),
    flag('--api-key <key>', 'in place of the admin token'),
    dataFlag(),
    ...(reports ? [jsonFlag()] : []),
  ]).hook('preAction', (command) => {
    // A flag outranks a variable. Otherwise the key is used, as the one that can do less.
    if (command.getOptionValueSource('adminToken') === 'cli' && command.getOptionValueSource('apiKey') === 'env')
      command.setOptionValue('apiKey', undefined);
  });
}

/**
 * The REST API of a running server. An answer that is not a success becomes a `Refusal` in the server's words. Any proxy
 * may stand between, and files are streamed, so this takes Node's client and not the one for calls between services.
 */
export class ServerClient {
  private constructor(
    readonly url: string,
    private readonly bearer: string | undefined,
    /** A key may be refused some routes, and may act on what it cannot see. */
    readonly usesKey = false,
  ) {}

  static async connect({ server, adminToken, apiKey, data }: ServerFlags): Promise<ServerClient> {
    if (apiKey !== undefined) {
      if (!/^\w+$/.test(apiKey.trim())) throw new Refusal('invalid', 'An API key has only letters, digits and `_`.');
      return new ServerClient(server, apiKey.trim(), true);
    }
    // The token kept on this machine is never offered to another.
    if (adminToken === undefined && isOnThisMachine(server)) {
      adminToken = await readFile(adminTokenPath(data), 'utf8').catch(() => undefined);
    }
    return new ServerClient(server, adminToken?.trim());
  }

  async json<Answer>(method: string, path: string, schema: ZodType<Answer>, body?: object): Promise<Answer> {
    const headers = body ? { 'content-type': 'application/json' } : {};
    return this.parse(await this.request(method, path, headers, body && JSON.stringify(body)), schema);
  }

  async parse<Answer>(response: IncomingMessage, schema: ZodType<Answer>): Promise<Answer> {
    const answer = parseJson(schema, await text(response));
    if (answer === undefined) throw new Refusal('unavailable', `${this.url} does not answer as this Spancast expects.`);
    return answer;
  }

  titles(query: Record<string, string> = {}): AsyncGenerator<TitleView> {
    return this.list('/titles', ServerTitlePage, query);
  }

  async *list<Item>(
    path: string,
    schema: ZodType<{ items: Item[]; next: string | null }>,
    query: Record<string, string> = {},
  ): AsyncGenerator<Item> {
    for (let cursor: string | null = ''; cursor !== null;) {
      const search: URLSearchParams = new URLSearchParams({ ...query, limit: '1000', ...(cursor ? { cursor } : {}) });
      const { items, next } = await this.json('GET', `${path}?${search.toString()}`, schema);
      yield* items;
      cursor = next;
    }
  }

  /** Sends a file to a route that answers with a title. */
  async sendFile(method: string, path: string, file: string, query: Record<string, string>): Promise<TitleView> {
    showProgress(`Uploading ${file}`);
    const handle = await open(file);
    const headers = { 'content-type': 'application/octet-stream', 'content-length': (await handle.stat()).size };
    const search = new URLSearchParams(query).toString();
    return this.parse(await this.request(method, `${path}?${search}`, headers, handle.createReadStream()), ServerTitle);
  }

  /** `path` is relative to `/api/v1`. */
  async request(
    method: string,
    path: string,
    headers: OutgoingHttpHeaders = {},
    body?: string | Readable,
    retries = MAX_RETRIES,
  ): Promise<IncomingMessage> {
    if (this.bearer) headers = { ...headers, authorization: `Bearer ${this.bearer}` };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const send = this.url.startsWith('https:') ? httpsRequest : httpRequest;
      const request = send(`${this.url}/api/v1${path}`, { method, headers, timeout: SILENCE_TIMEOUT_MS }, resolve);
      request.on('timeout', () => request.destroy(new Error('it went silent')));
      request.on('error', (error) => {
        const why = codeOf(error) === 'ECONNREFUSED' ? 'is it running?' : messageOf(error);
        reject(new Refusal('unavailable', `No answer from ${this.url}: ${why}`));
      });
      if (typeof body === 'object') pipeline(body, request).catch(reject);
      else request.end(body);
    });
    const { statusCode = 0 } = response;
    if (statusCode === 204) response.resume();
    if (statusCode < 300) return response;
    const problem = parseJson(Problem, await text(response));
    const waitSeconds = statusCode === 429 ? Number(response.headers['retry-after']) : NaN;
    // A stream cannot be sent twice.
    if (waitSeconds <= MAX_RETRY_AFTER_SECONDS && retries > 0 && typeof body !== 'object') {
      await sleep(1000 * waitSeconds);
      return this.request(method, path, headers, body, retries - 1);
    }
    if (statusCode === 401 && this.usesKey) {
      const why = problem?.detail.includes('admin token') === false ? problem.detail : 'It is not an API key there.';
      throw new Refusal('unauthenticated', `${this.url} refuses the key. ${why}`);
    }
    if (statusCode === 401) {
      const trouble = this.bearer ? `That is not the admin token of ${this.url}` : 'This needs the admin token';
      throw new Refusal('unauthenticated', `${trouble}: set SPANCAST_ADMIN_TOKEN, or give the server's --data.`);
    }
    const kind = REFUSALS[statusCode] ?? (statusCode < 500 ? 'invalid' : 'unavailable');
    throw new Refusal(kind, problem?.detail ?? `${this.url} answered with status ${statusCode}.`);
  }
}
