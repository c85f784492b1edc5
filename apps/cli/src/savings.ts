/** Read-ahead can make a saving slightly negative, which is not shown as `-0.0%`. */
export function formatPercent(share: number): string {
  return `${(Math.round(1000 * share) / 10).toFixed(1)}%`;
}

/** The share of I/O saved, and what it is worth. */
export function describeSaving(saved: number): string {
  const gain = (1 / (1 - saved)).toFixed(2);
  return formatPercent(saved) + (saved > 0 && saved < 1 ? `: the same disks carry ${gain} times the viewers` : '');
}
