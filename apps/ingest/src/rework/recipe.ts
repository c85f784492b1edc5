import type { IngestParts } from '../parts.ts';

/** Raise it when an import comes to make better tracks of the same file, so that `reencode --all` takes every title up. */
const GENERATION = 1;

/** Sums up how a title's tracks are made. It is stored, and only ever compared. */
export function recipeOf({ ladder, keep = 'beside' }: Pick<IngestParts, 'ladder' | 'keep'>): string {
  const rungs = typeof ladder === 'string' ? ladder : [...new Set(ladder)].sort((a, b) => b - a).join(',');
  return `${GENERATION} ${rungs} ${keep}`;
}
