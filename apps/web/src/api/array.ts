import type { AdminApi } from './admin.ts';

/** The level is as it was typed, and the server checks it. */
export function restripe(api: AdminApi, level: string): Promise<unknown> {
  const raid = /^\d$/.test(level) ? Number(level) : level;
  return api.send('POST', '/storage/restripe', { raid });
}

export function retire(api: AdminApi, url: string): Promise<unknown> {
  return api.send('POST', '/storage/retire', { url });
}

export function finishUpgrade(api: AdminApi): Promise<unknown> {
  return api.send('POST', '/upgrade/finish');
}
