import type { ReencodeBatchView } from '@spancast/api';
import type { AdminApi } from './admin.ts';

/** With the server's own ladder. */
export function reencode(api: AdminApi, id: string): Promise<unknown> {
  return api.send('POST', `/titles/${id}/reencode`);
}

/** Cancels one that is under way, or dismisses one that failed. */
export function endReencode(api: AdminApi, id: string): Promise<unknown> {
  return api.send('DELETE', `/titles/${id}/reencode`);
}

export function reencodeBatch(api: AdminApi, method: 'GET' | 'POST' | 'DELETE'): Promise<ReencodeBatchView | null> {
  return api.send(method, '/reencode');
}

export function setBurnt(api: AdminApi, id: string, stream: number, isBurnt: boolean): Promise<unknown> {
  return api.send(isBurnt ? 'PUT' : 'DELETE', `/titles/${id}/burnt-subtitles/${stream}`);
}
