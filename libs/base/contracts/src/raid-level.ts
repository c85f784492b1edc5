import { z } from 'zod';

export const MAX_DATA_UNITS = 32;
export const MAX_PARITY_UNITS = 4;

/** How an array stripes new objects: a number, or K data and M parity units in each group. */
export const RaidLevel = z.union([
  z.literal([0, 4, 5, 6]),
  z.templateLiteral([z.int(), '+', z.int()]).refine((text) => {
    const { dataUnits = 0, parityUnits } = shapeOf(text);
    const isPlain = text === `${dataUnits}+${parityUnits}`;
    return (
      isPlain && dataUnits >= 1 && dataUnits <= MAX_DATA_UNITS && parityUnits >= 1 && parityUnits <= MAX_PARITY_UNITS
    );
  }),
]);
export type RaidLevel = 0 | 4 | 5 | 6 | `${number}+${number}`;

export interface GroupShape {
  /** Undefined for a level that is as wide as the array allows. */
  readonly dataUnits: number | undefined;
  readonly parityUnits: number;
}

export function shapeOf(level: RaidLevel): GroupShape {
  if (typeof level === 'number') return { dataUnits: undefined, parityUnits: { 0: 0, 4: 1, 5: 1, 6: 2 }[level] };
  const [dataUnits, parityUnits = 0] = level.split('+').map(Number);
  return { dataUnits, parityUnits };
}

/** The fewest failure domains that an array of this level may have. */
export function domainsNeeded(level: RaidLevel): number {
  const { dataUnits = level === 6 ? 2 : 1, parityUnits } = shapeOf(level);
  return dataUnits + parityUnits;
}

export function parseRaidLevel(text: string): RaidLevel {
  const { data } = RaidLevel.safeParse(/^\d$/.test(text.trim()) ? Number(text) : text.trim());
  if (data !== undefined) return data;
  throw new RangeError(
    `It must be 0, 4, 5, 6, or K+M such as 4+2: 1 to ${MAX_DATA_UNITS} data units and 1 to ${MAX_PARITY_UNITS} parity units.`,
  );
}
