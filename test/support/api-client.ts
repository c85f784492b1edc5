import { openAsBlob } from 'node:fs';
import { basename } from 'node:path';
import { until } from './until.ts';

/** The REST API, as its administrator. Paths are relative to `/api/v1`. */
export function apiClient(url, adminToken) {
  const request = (method, path, body, headers = {}) => {
    const isJson = body?.constructor === Object;
    return fetch(`${url}/api/v1${path}`, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: {
        authorization: `Bearer ${adminToken}`,
        ...(isJson && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
  };
  const api = async (method, path, body) => {
    const response = await request(method, path, body);
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text ? JSON.parse(text) : undefined;
  };
  const titles = async () => (await api('GET', '/titles?limit=1000')).items;
  const upload = async (file, query = {}) =>
    api('POST', `/titles?${new URLSearchParams({ name: basename(file), ...query })}`, await openAsBlob(file));
  /** The title, once all work on it is over, whether it is ready or failed. */
  const settled = (id) =>
    until(`title ${id} to settle`, async () => {
      const title = await api('GET', `/titles/${id}`);
      return title.complete && title;
    });
  /** Uploads a file that must become playable. */
  const add = async (file, query = {}) => {
    const title = await settled((await upload(file, query)).id);
    if (title.status !== 'ready') throw new Error(`${file} failed: ${title.error}`);
    return title;
  };
  return { request, api, titles, upload, settled, add, stats: () => api('GET', '/stats') };
}
