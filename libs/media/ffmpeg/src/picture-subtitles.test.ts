import fc from 'fast-check';
import { expect, it } from 'vitest';
import { canvasAround, canvasInPacket } from './picture-subtitles.ts';

const sizeOf = (text) => Object.fromEntries(text.split('x').map((side, at) => [at ? 'height' : 'width', Number(side)]));

it.each([
  ['a wide film gets its bars back', '1920x800', '1920x800', '1920x1080', '1920x1080'],
  ['so does one from a DVD', '852x362', '720x362', '720x480', '852x478'],
  ['an anamorphic picture fills its canvas', '1920x1080', '1440x1080', '1440x1080', '1920x1080'],
  ['a canvas of standard definition takes the shape of a wide picture', '1280x720', '1280x720', '720x576', '1280x720'],
  ['a canvas of no likely shape is stretched', '1280x720', '1280x720', '4000x100', '1280x720'],
])('%s', (_name, ...sizes) => {
  const [rung, coded, canvas, expected] = sizes.map(sizeOf);
  expect(canvasAround(rung, coded, canvas)).toEqual(expected);
});

it('reads the size of a canvas from a packet', () => {
  const side = fc.integer({ min: 1, max: 4096 });
  const hex = (number) => number.toString(16).padStart(4, '0');
  const dump = (text) =>
    `\n00000000: ${text
      .match(/.{1,4}/g)
      .join(' ')
      .padEnd(41)}ab 12\n`;
  fc.assert(
    fc.property(side, side, (width, height) => {
      expect(canvasInPacket('hdmv_pgs_subtitle', dump(`160013${hex(width)}${hex(height)}10`))).toEqual({
        width,
        height,
      });
      const definition = `20000f140001000500${hex(width - 1)}${hex(height - 1)}`;
      expect(canvasInPacket('dvb_subtitle', dump(definition))).toEqual({ width, height });
    }),
  );
  expect(canvasInPacket('dvb_subtitle', dump('20000f1000010002'))).toBeUndefined();
});
