// Every route and RTSP method, with every kind of caller. routes/table.ts says what each must get. The routes are those
// that the running product registers, so one that is added with no row there fails here.
import { hash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { RtspClient } from '@spancast/rtsp/testing';
import { lacks } from '@spancast/test-tools';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { routesOf } from '../support/routes.ts';
import { until } from '../support/until.ts';
import { CALLERS } from './routes/callers.ts';
import { NAMES, PRIVATE_WORDS, setStage, SPARES } from './routes/stage.ts';
import { ROUTES, RTSP_METHODS } from './routes/table.ts';

const ROWS = ROUTES.map(([line, rule, options]) => ({
  method: line.split(' ')[0],
  path: line.split(' ')[1],
  rule,
  ...options,
}));
const hasPassed = ({ answers, orSays }, status, text) =>
  (answers ? [answers].flat().includes(status) : status < 300) || (orSays && text.includes(orSays));

/** As a router chooses: of the patterns that fit, the one with the fewest parameters. */
function patternOf({ method, path }, routes) {
  const fits = ({ pattern }) => new RegExp(`^${pattern.replace(/:\w+/g, '[^/]+')}$`).test(path.split('?')[0]);
  const patterns = routes.filter((route) => route.method === method && fits(route)).map(({ pattern }) => pattern);
  return patterns.sort((a, b) => a.split(':').length - b.split(':').length)[0];
}

/** Every file of the store but the viewings, which the stage's own sessions go on adding to. */
function filesOf({ data }) {
  const paths = readdirSync(data, { recursive: true }).filter((path) => !/viewings|scratch/.test(path));
  const files = paths.filter((path) => statSync(join(data, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, hash('sha256', readFileSync(join(data, path)))]));
}

// Only Linux routes the proxy's address with no set-up.
describe.skipIf(lacks('ffmpeg') || process.platform !== 'linux').each(['open', 'closed'])(
  'on a site that is %s',
  (site) => {
    const agent = new Agent({ keepAlive: true });
    let stage, routes, rows, callers;

    beforeAll(async () => {
      stage = await setStage(site === 'closed');
      routes = routesOf(stage).map(({ method, pattern }) => ({
        method,
        pattern: pattern.replace(/^\/assets\/.*/, '/assets/:file'),
      }));
      const heads = ROWS.filter(({ method, skipsHead }) => method === 'GET' && !skipsHead).map((row) => ({
        ...row,
        method: 'HEAD',
      }));
      rows = [...heads.filter((row) => patternOf(row, routes)), ...ROWS];
      callers = [];
      for (const [name, [words, make]] of Object.entries(CALLERS)) {
        const is = (word) => word === site || words.split(' ').includes(word);
        callers.push({ name, is, make, ...(await make(stage)) });
      }
      await until('what is brief to expire', () =>
        callers.every(({ expiresAt }) => !(Date.parse(expiresAt) + 100 > Date.now())),
      );
    });
    afterAll(() => (agent.destroy(), stage?.stop()));

    async function send(row, { headers, query, from }, ids = stage.ids) {
      const given = (part) => (typeof part === 'function' ? part(stage) : part);
      const search = String(new URLSearchParams(query));
      const fill = (template) =>
        template.replace(/{(\w+)}/g, (_, name) => (name === 'token' ? encodeURIComponent(`?${search}`) : ids[name]));
      const url = new URL(fill(row.path), stage.url);
      for (const [name, token] of Object.entries(query ?? {})) url.searchParams.set(name, token);
      const isJson = row.body?.constructor === Object;
      const allHeaders = { ...(isJson && { 'content-type': 'application/json' }), ...given(row.headers), ...headers };
      const sent = request(url, { method: row.method, headers: allHeaders, agent, localAddress: from });
      const [answer] = await once(sent.end(isJson ? fill(JSON.stringify(row.body)) : given(row.body)), 'response');
      return { status: answer.statusCode, text: JSON.stringify(answer.headers) + (await text(answer)) };
    }

    it('has a row for every route that the product registers or documents, and none for a route that is gone', async () => {
      const { paths } = await (await fetch(`${stage.url}/api/v1/openapi.json`)).json();
      const documented = Object.entries(paths).flatMap(([path, methods]) =>
        Object.keys(methods).map((method) => ({
          method: method.toUpperCase(),
          pattern: path.replace(/{(\w+)}/g, ':$1'),
        })),
      );
      expect(documented.length).toBeGreaterThan(50);
      const lineOf = ({ method, pattern }) => `${method} ${pattern}`;
      const tried = rows.map((row) => lineOf({ ...row, pattern: patternOf(row, routes) ?? row.path }));
      expect([...new Set(tried)].sort()).toEqual([...new Set([...routes, ...documented].map(lineOf))].sort());
    });

    it('refuses whom the table does, names nothing private to them, and changes nothing', async () => {
      const before = filesOf(stage);
      const faults = [];
      for (const row of rows) {
        const refused = callers.filter(({ is }) => row.rule(is) !== true);
        for (const [at, { status, text }] of (
          await Promise.all(refused.map((caller) => send(row, caller)))
        ).entries()) {
          const { name, is } = refused[at];
          if (status !== row.rule(is))
            faults.push(`${row.method} ${row.path} by ${name}: ${status}, not ${row.rule(is)}`);
          else if (PRIVATE_WORDS.test(text)) faults.push(`${row.method} ${row.path} tells ${name}: ${text}`);
        }
      }
      expect(faults).toEqual([]);
      expect(filesOf(stage)).toEqual(before);
    });

    it('answers each RTSP method as the table says', async () => {
      const faults = [];
      const client = await RtspClient.connect(stage.lecture.rtspUrl);
      expect((await client.send('OPTIONS')).headers.public.split(', ')).toEqual(Object.keys(RTSP_METHODS));
      for (const [method, rules] of Object.entries(RTSP_METHODS)) {
        for (const [title, rule] of Object.entries(rules)) {
          const { rtspUrl, renditions } = stage[title];
          for (const { name, is, headers, query = {} } of callers) {
            const [token = ''] = Object.entries(query).map((pair) => `/${pair.join('/')}`);
            const url =
              rtspUrl.replace(/\/link\/.*/, '') + token + (method === 'SETUP' ? `/track=${renditions[0].id}` : '');
            const reply = await client.send(method, {
              ...headers,
              url,
              Transport: 'RTP/AVP/TCP;unicast',
              body: 'position',
            });
            const expected = rule(is) === true ? 200 : rule(is);
            if (reply.status !== expected)
              faults.push(`${method} ${title} by ${name}: ${reply.status}, not ${expected}`);
            else if (expected !== 200 && PRIVATE_WORDS.test(reply.body))
              faults.push(`${method} tells ${name}: ${reply.body}`);
            if (reply.headers.session)
              await client.send('TEARDOWN', { url: '*', Session: reply.headers.session.split(';')[0] });
          }
        }
      }
      client.close();
      expect(faults).toEqual([]);
      expect(client.packets).toEqual([]);
    });

    it('lets in whom the table does, and shows each just what they may see', async () => {
      const faults = [];
      const attempt = async (row, caller) => {
        const ids = { ...stage.ids };
        const spares = Object.keys(SPARES).filter((name) => JSON.stringify(row).includes(`{${name}}`));
        if (!['GET', 'HEAD', 'OPTIONS'].includes(row.method))
          for (const name of spares) ids[name] = await SPARES[name](stage);
        const { status, text } = await send(row, row.spendsCaller ? await caller.make(stage) : caller, ids);
        const call = `${row.method} ${row.path} by ${caller.name}`;
        if (!hasPassed(row, status, text)) return faults.push(`${call}: ${status} ${/"detail":.*/.exec(text)}`);
        for (const [name, maySee] of Object.entries({ ...row.mayShow, ...row.shows })) {
          const isShown = text.includes(NAMES[name]);
          if (isShown && !maySee(caller.is)) faults.push(`${call} shows the ${name}`);
          if (!isShown && row.method === 'GET' && row.shows?.[name]?.(caller.is))
            faults.push(`${call} lacks the ${name}`);
        }
      };
      for (const row of rows) {
        const allowed = callers.filter(({ is }) => row.rule(is) === true);
        expect(allowed, row.path).not.toEqual([]);
        if (['GET', 'HEAD'].includes(row.method)) await Promise.all(allowed.map((caller) => attempt(row, caller)));
        else for (const caller of allowed) await attempt(row, caller);
      }
      expect(faults).toEqual([]);
    });
  },
);
