/** `?a=1&b=2`, without the values that are empty. */
export function queryOf(values: Record<string, string | number | null | undefined>): string {
  const pairs = Object.entries(values).flatMap(([name, value]) => (value ? [[name, String(value)]] : []));
  return pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
}

/** The API's URLs are absolute, and may name the server otherwise than the page does. A page asks only its own origin. */
export function onThisOrigin(url: string): string {
  const { pathname, search } = new URL(url);
  return pathname + search;
}
