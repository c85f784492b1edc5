export interface Size {
  readonly width: number;
  readonly height: number;
}

/** Shapes this close differ only by rounding, or by the eight spare lines of 1088. */
export const SAME_SHAPE = 0.03;

/** 4:2:0 needs even sides. An odd one loses a pixel, so that nothing is enlarged. */
export function even(pixels: number): number {
  return Math.max(2, 2 * Math.floor(Math.round(pixels) / 2));
}

/** The same shape, no longer than `pixels` on either side. */
export function fitWithin({ width, height }: Size, pixels: number): Size {
  const scale = Math.min(1, pixels / Math.max(width, height));
  return { width: even(width * scale), height: even(height * scale) };
}

/**
 * A broadcast may go from 16:9 to 4:3, and a phone may be turned. Pictures of the `usual` shape fill the `frame`, and
 * any others are fitted into it between black bars. `size` is options for `scale`, and `pad` is a filter to follow it.
 */
export function fitInto(frame: Size, usual: Size): { size: string; pad: string } {
  const widening = `dar*${usual.height}/${usual.width}`;
  const side = (pixels: number, share: string): string =>
    `'if(lt(${share},${1 - SAME_SHAPE}),2*ceil(${pixels / 2}*${share}),${pixels})'`;
  return {
    size: `w=${side(frame.width, widening)}:h=${side(frame.height, `1/(${widening})`)}:eval=frame`,
    pad: `pad=${frame.width}:${frame.height}:(ow-iw)/2:(oh-ih)/2:eval=frame`,
  };
}
