import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, request } from 'node:https';
import { createInterface } from 'node:readline';
import { json } from 'node:stream/consumers';
import { LOOPBACK } from '@spancast/test-tools';

/** The administrator's client of the API server. */
export function connectApi({ port, caFile, token }) {
  const agent = new Agent({ ca: readFileSync(caFile), keepAlive: true });
  let isClosed = false;
  const send = async (method, path, body = undefined) => {
    const type = method === 'PATCH' ? 'application/strategic-merge-patch+json' : 'application/json';
    const text = JSON.stringify(body) ?? '';
    const headers = {
      authorization: `Bearer ${token}`,
      'content-type': type,
      'content-length': Buffer.byteLength(text),
    };
    const sent = request({ host: LOOPBACK, port, agent, method, path, headers }).on('error', () => undefined);
    const [answer] = await once(sent.end(text), 'response');
    if (answer.statusCode < 300) return answer;
    const { message } = Object(await json(answer));
    throw Object.assign(new Error(`${method} ${path}: ${message}`), { status: answer.statusCode });
  };
  const call = async (method, path, body = undefined) => Object(await json(await send(method, path, body)));
  return {
    call,
    /** Tells of each object that there is, and of every change from then on. */
    async watch(path, onEvent) {
      try {
        for (let version = ''; ;) {
          const input = await send('GET', `${path}?watch=1&allowWatchBookmarks=1&resourceVersion=${version}`);
          for await (const line of createInterface({ input })) {
            const { type, object } = JSON.parse(line);
            if (type === 'ERROR') throw new Error(`Watching ${path}: ${object.message}`);
            version = object.metadata.resourceVersion;
            if (type !== 'BOOKMARK') onEvent(object, type === 'DELETED');
          }
          if (isClosed) return;
        }
      } catch (error) {
        if (!isClosed) throw error;
      }
    },
    close() {
      isClosed = true;
      agent.destroy();
    },
  };
}

export const pathOf = (kind, { namespace, name }) => `/api/v1/namespaces/${namespace}/${kind}/${name}`;

export const hasCondition = ({ status }, type) =>
  (status.conditions ?? []).some((condition) => condition.type === type && condition.status === 'True');

/** For a write that a deletion may overtake. */
export function unlessGone(error) {
  if (![404, 409].includes(error.status) && !/metadata\.uid/.test(error.message)) throw error;
}
