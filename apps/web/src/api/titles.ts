import type { TitlePage, TitleQuery, TitleView } from '@spancast/api';
import { requestApi } from './request.ts';
import { queryOf } from './urls.ts';

export function listPublicTitles(query: TitleQuery): Promise<TitlePage> {
  return requestApi(`/titles${queryOf(query)}`);
}

/** The title of `/watch/{id}` or `/embed/{id}`. The URLs of a private one carry the page's link. */
export function titleOfThisPage(): Promise<TitleView> {
  const id = location.pathname.split('/')[2] ?? '';
  return requestApi(`/titles/${id}${queryOf({ link: new URLSearchParams(location.search).get('link') })}`);
}
