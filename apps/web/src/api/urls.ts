/** `?a=1&b=2`, without the values that are empty. */
export function queryOf(values: Record<string, string | number | boolean | null | undefined>): string {
  const pairs = Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

/** The API's URLs are absolute, and may name the server otherwise than the page does. A page asks only its own origin. */
export function onThisOrigin(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}

/** A page's or the API's path, such as `/console`, as the browser must ask for it: the site may be under a sub-path. */
export function sitePath(path: string): string {
  return basePath() + path;
}

/** This page's path from the site's root, such as `/watch/abc`. At the server's own port it may lack the sub-path. */
export function pagePath(): string {
  const [base, path] = [basePath(), location.pathname];
  const rest = `${path}/`.startsWith(`${base}/`) ? path.slice(base.length) || '/' : path;
  // Under the sub-path /watch, the server's own /watch/abc is still that.
  return /^\/($|(console|search|upload)$|\w+\/)/.test(rest) ? rest : path;
}

/** `queryOf`, with the `link`, `token` and `within` of this page's address, which open what is not public. */
export function accessQuery(values: Parameters<typeof queryOf>[0] = {}): string {
  const own = new URLSearchParams(location.search);
  return queryOf({ ...values, link: own.get('link'), token: own.get('token'), within: own.get('within') });
}

function basePath(): string {
  return document.querySelector<HTMLMetaElement>('meta[name=base-path]')?.content ?? '';
}
