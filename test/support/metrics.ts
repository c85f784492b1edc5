/** The sum of the samples at a service's /metrics whose lines start with `series`. */
export async function metricAt(url, series) {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  return lines.reduce((sum, line) => sum + (line.startsWith(series) ? Number(line.split(' ').at(-1)) : 0), 0);
}
