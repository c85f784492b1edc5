/** The series of one metric, in the release that the dashboard shows. */
export function series(metric: string, ...matchers: string[]): string {
  return `spancast_${metric}{${['namespace="$namespace"', 'job="$job"', ...matchers].join(', ')}}`;
}

export function rate(metric: string, ...matchers: string[]): string {
  return `rate(${series(metric, ...matchers)}[$__rate_interval])`;
}

export function sum(query: string, ...by: string[]): string {
  return by.length > 0 ? `sum by (${by.join(', ')}) (${query})` : `sum(${query})`;
}

/** A histogram's median and tail, by their legends. */
export function percentiles(metric: string, ...matchers: string[]): Record<string, string> {
  const buckets = sum(rate(`${metric}_bucket`, ...matchers), 'le');
  return Object.fromEntries([50, 95, 99].map((rank) => [`p${rank}`, `histogram_quantile(${rank / 100}, ${buckets})`]));
}
